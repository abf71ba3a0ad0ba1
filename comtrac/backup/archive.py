"""The backup file: a ZIP of JSON lines with a manifest, sealed by a checksum of all its bytes."""

import hashlib
import json
import os
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from django.utils.translation import gettext as _
from pydantic import BaseModel

from comtrac.backup.errors import BackupError

FORMAT = 1
MARK = "comtrac-backup"
"""The first member, which holds the format's number. Its name shows what a file is even when the rest is lost."""
MANIFEST = "manifest.json"
SEAL = b"comtrac-backup sha256:"
"""The ZIP's comment, and so the file's end, is this and then the digest of every byte before the digest."""
DIGITS = 64
BLOCK = 2**18
_NAME_AT = 30
"""Where a ZIP has its first member's name."""
_UNREADABLE = (BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OSError, OverflowError)

Row = list[Any]


class Contents(BaseModel):
    """Of one table."""

    columns: list[str]
    rows: int
    sha256: str
    last_id: int
    """The highest ever given out, whether or not its row is left."""


class Manifest(BaseModel):
    version: str
    made: datetime
    database: str
    migrations: list[tuple[str, str]]
    tables: dict[str, Contents]


def member_of(table: str) -> str:
    return f"tables/{table}.jsonl"


class Writer:
    """Writes to an empty file that can be read again. Without `finish`, no reader will take it."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.zip = ZipFile(file, "w", ZIP_DEFLATED)
        self.zip.writestr(MARK, f"{FORMAT}\n", ZIP_STORED)

    def add(self, table: str, rows: Iterable[Row]) -> tuple[int, str]:
        """The number of rows, and their digest."""
        count, digest, encode = 0, hashlib.sha256(), json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode
        entry = ZipInfo(member_of(table), time.gmtime()[:6])
        entry.compress_type = ZIP_DEFLATED
        with self.zip.open(entry, "w", force_zip64=True) as member:
            for row in rows:
                line = f"{encode(row)}\n".encode()
                member.write(line)
                digest.update(line)
                count += 1
        return count, digest.hexdigest()

    def finish(self, manifest: Manifest) -> None:
        self.zip.writestr(MANIFEST, manifest.model_dump_json(indent=1))
        self.zip.comment = SEAL + b"0" * DIGITS
        self.zip.close()
        seal(self._file)


def seal(file: IO[bytes]) -> None:
    digest = _digest_of(file)
    file.seek(-DIGITS, os.SEEK_END)
    file.write(digest)
    file.flush()


def _digest_of(file: IO[bytes]) -> bytes:
    left, digest = file.seek(0, os.SEEK_END) - DIGITS, hashlib.sha256()
    file.seek(0)
    while left > 0 and (block := file.read(min(BLOCK, left))):
        digest.update(block)
        left -= len(block)
    return digest.hexdigest().encode()


def _ending(file: IO[bytes]) -> bytes:
    file.seek(max(file.seek(0, os.SEEK_END) - len(SEAL) - DIGITS, 0))
    return file.read()


def looks_like_backup(file: IO[bytes]) -> bool:
    """Whole or not."""
    file.seek(_NAME_AT)
    return file.read(len(MARK)) == MARK.encode() or _ending(file).startswith(SEAL)


def damaged(cause: object) -> BackupError:
    return BackupError(_("the backup is damaged: {cause}").format(cause=cause))


class Archive:
    """A backup, all of whose bytes have been checked."""

    def __init__(self, file: IO[bytes]) -> None:
        if not file.seek(0, os.SEEK_END):
            raise BackupError(_("the file is empty"))
        if not looks_like_backup(file):
            raise BackupError(_("this is not a COMTRAC backup"))
        ending = _ending(file)
        try:
            self._zip = ZipFile(file)
        except _UNREADABLE:
            cut = not ending.startswith(SEAL)
            raise damaged(_("it is cut short") if cut else _("its list of contents cannot be read")) from None
        with self._member(MARK) as member:
            number = int(member.read(20))
        if number > FORMAT:
            words = _("the backup is in format {number}, from a newer version of COMTRAC. Upgrade first.")
            raise BackupError(words.format(number=number))
        with self._member(MANIFEST) as member:
            self.manifest = Manifest.model_validate_json(member.read())
        for table, contents in self.manifest.tables.items():
            self._check(table, contents)
        if not ending.startswith(SEAL):
            raise damaged(_("its closing checksum is missing, so it was cut short, added to or packed again"))
        if ending[-DIGITS:] != _digest_of(file):
            raise damaged(_("the file does not match its checksum"))

    def rows(self, table: str) -> Iterator[Row]:
        with self._member(member_of(table)) as member:
            yield from map(json.loads, member)

    def _check(self, table: str, contents: Contents) -> None:
        count, digest = 0, hashlib.sha256()
        with self._member(member_of(table)) as member:
            while block := member.read(BLOCK):
                digest.update(block)
                count += block.count(b"\n")
        if (count, digest.hexdigest()) != (contents.rows, contents.sha256):
            raise damaged(_("{name} does not match its checksum").format(name=member_of(table)))

    @contextmanager
    def _member(self, name: str) -> Iterator[IO[bytes]]:
        if name not in self._zip.namelist():
            raise damaged(_("{name} is missing").format(name=name))
        try:
            with self._zip.open(name) as member:
                yield member
        except _UNREADABLE:
            raise damaged(_("{name} cannot be read").format(name=name)) from None


@contextmanager
def open_archive(path: Path) -> Iterator[Archive]:
    with path.open("rb") as file:
        if not file.seekable():
            raise BackupError(_("a backup is checked before it is used, so it must be a file and not a pipe"))
        yield Archive(file)
