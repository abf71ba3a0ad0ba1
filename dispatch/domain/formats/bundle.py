"""Several files that belong together: a folder, or a zip archive."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PureWindowsPath

from dispatch.domain.errors import InputError
from dispatch.domain.formats.files import decode, read_bytes
from dispatch.domain.formats.table import Sheet
from dispatch.domain.railway import limits
from dispatch.domain.text import gettext as _


class Bundle:
    """Files are known by their own names in lower case, whichever folder of an archive they are in."""

    def __init__(self, path: Path, members: Mapping[str, Callable[[], bytes]]) -> None:
        self.path = path
        self.members = members

    @classmethod
    def of_folder(cls, folder: Path) -> "Bundle":
        try:
            return cls(
                folder, {path.name.lower(): partial(read_bytes, path) for path in folder.iterdir() if path.is_file()}
            )
        except OSError as error:
            raise InputError(error.strerror or str(error), str(folder)) from None

    @classmethod
    def of_archive(cls, data: bytes, path: Path) -> "Bundle":
        with _unpacking(path):
            archive = zipfile.ZipFile(io.BytesIO(data))
        # Reading stops at the size that an entry declares, so these sizes are a true bound.
        if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in archive.infolist()):
            # Python unpacks the other methods whole, whatever size is declared.
            raise InputError(_("it is packed by an unusual method; zip it again with Deflate"), str(path))
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_SIZE:
            raise InputError(_("it unpacks to more than {size} MB").format(size=limits.UNPACKED_SIZE >> 20), str(path))

        def read(namesakes: list[zipfile.ZipInfo]) -> bytes:
            entry, *others = sorted(namesakes, key=_depth)
            if others and _depth(others[0]) == _depth(entry):
                cause = _("it has both {one} and {other}; zip one timetable alone")
                raise InputError(cause.format(one=entry.filename, other=others[0].filename), str(path))
            with _unpacking(path), archive.open(entry) as file:
                return file.read(entry.file_size)

        entries: dict[str, list[zipfile.ZipInfo]] = {}
        for entry in archive.infolist():
            if not entry.filename.endswith("/") and not entry.filename.startswith("__MACOSX"):
                entries.setdefault(PureWindowsPath(entry.filename).name.lower(), []).append(entry)
        return cls(path, {name: partial(read, namesakes) for name, namesakes in entries.items()})

    def sheet(self, name: str, notes: list[str] | None = None) -> Sheet:
        if name not in self.members:
            raise InputError(_("it has no {name}").format(name=name), str(self.path))
        label = str(self.path / name)
        return Sheet(label, decode(self.members[name](), label, notes))


def _depth(entry: zipfile.ZipInfo) -> int:
    return len(PureWindowsPath(entry.filename).parts)


@contextmanager
def _unpacking(path: Path) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError) as error:
        raise InputError(_("the archive is damaged or locked ({cause})").format(cause=error), str(path)) from None


def archive_of(files: Mapping[str, str | bytes]) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return out.getvalue()
