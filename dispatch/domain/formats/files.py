"""Reading text in whatever encoding it was saved, and writing files whole or not at all."""

import codecs
import os
import re
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

from dispatch.domain.errors import InputError
from dispatch.domain.railway import limits
from dispatch.domain.text import gettext as _

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > limits.FILE_SIZE:
            raise InputError(_("the file is larger than {size} MB").format(size=limits.FILE_SIZE >> 20), str(path))
        return path.read_bytes()
    except OSError as error:
        raise InputError(error.strerror or str(error), str(path)) from None


def read_text(path: Path) -> str:
    return decode(read_bytes(path), str(path))


def decode(data: bytes, path: str, notes: list[str] | None = None) -> str:
    """A file's text. An encoding that had to be guessed is named in `notes`."""
    try:
        text = data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        text, encoding = _decode_code_page(data, path)
        if notes is not None:
            notes.append(
                _("{file} is not Unicode, and was read as {encoding}.").format(file=Path(path).name, encoding=encoding)
            )
    # Old DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(_("this is not a text file"), str(path))
    return text


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    if start.count(0) > len(start) // 8:
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    return "utf-8"


def _decode_code_page(data: bytes, path: str) -> tuple[str, str]:
    """Choose the code page in which most characters are everyday ones.

    Statistical detectors need running text, and a timetable has only a few names among its digits. But text
    in the wrong one of these three comes out as rare characters, which is a clear sign in even one word.
    """
    readings = []
    for encoding in ("cp932", "gbk", "cp1252"):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        words = set(re.findall(r"[^\x00-\x7f]+", text))
        everyday = sum(_everyday(word, encoding) for word in words) / max(sum(map(len, words)), 1)
        readings.append((everyday, text, encoding))
    readings.sort(reverse=True)
    if not readings or readings[0][0] < 0.6 or (len(readings) > 1 and readings[1][0] == readings[0][0]):
        raise InputError(_("the text encoding is not clear; save the file as UTF-8"), str(path))
    return readings[0][1:]


def _everyday(word: str, encoding: str) -> float:
    """How many characters of a run beyond ASCII are in common use."""
    if encoding == "cp1252":
        # Slightly under one each, so that a pair of bytes that is also a common Han character is read as that.
        return (
            0.9 * sum((char >= "\xc0" and char < "\u0100") or char in "\xa0–—’€°" for char in word) * (len(word) <= 2)
        )
    pairs = [pair for char in word if len(pair := char.encode(encoding, "replace")) == 2]
    if encoding == "cp932":
        # A lone character whose second byte is a Latin letter may be Western punctuation followed by that letter.
        common = [pair for pair in pairs if pair[0] <= 0x98]
        return sum(0.8 if len(word) == 1 and pair[1:].isalpha() else 1.0 for pair in common)
    return sum(0xA1 <= pair[0] <= 0xD7 and pair[1] >= 0xA1 for pair in pairs)


def _encoded(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def write_file(path: Path, text: str | bytes) -> None:
    """A link is followed, and a pipe or a device is written to, not replaced."""
    if path.exists() and not path.is_file() and not path.is_dir():
        try:
            path.write_bytes(_encoded(text))
        except OSError as error:
            raise InputError(os.strerror(error.errno or 0), str(path)) from None
    else:
        target = path.resolve() if path.is_symlink() else path
        write_folder(target.parent, {target.name: text})


def write_folder(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Write every file aside first, so that a failure leaves what was there. Other files in the folder stay."""
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(_("this is a file, not a folder"), str(folder))
        for name in files:
            if (folder / name).is_dir():
                raise InputError(_("this is a folder, not a file"), str(folder / name))
        nearest = next(place for place in (folder.absolute(), *folder.absolute().parents) if place.exists())
        staging = Path(tempfile.mkdtemp(dir=nearest, prefix=".comtrac-"))
        try:
            for name, text in files.items():
                (staging / name).write_bytes(_encoded(text))
            folder.mkdir(parents=True, exist_ok=True)
            for name in files:
                (staging / name).replace(folder / name)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise InputError(os.strerror(error.errno or 0), str(folder)) from None
