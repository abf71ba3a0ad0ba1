"""Any source in, by its content; any destination out, by its extension."""

from dataclasses import dataclass
from pathlib import Path

from dispatch.domain.errors import InputError
from dispatch.domain.formats.files import read_text, write_file, write_folder
from dispatch.domain.formats.folder import read_folder, read_times
from dispatch.domain.formats.folder_writer import folder_files, times_table
from dispatch.domain.formats.pattern import read_pattern
from dispatch.domain.formats.qetrc import read_qetrc
from dispatch.domain.planning.builder import build_timetable
from dispatch.domain.railway.draft import Draft
from dispatch.domain.railway.inference import complete
from dispatch.domain.railway.timetable import Timetable
from dispatch.domain.text import gettext as _

BUILT_IN = Path(__file__).parents[1] / "planning" / "tokyo_hakata.toml"


@dataclass(frozen=True, slots=True)
class Source:
    timetable: Timetable
    notes: tuple[str, ...]
    """What was inferred or left out."""


def read_source(path: Path, diagram: str | None = None) -> Source:
    draft = _read_draft(path, diagram)
    timetable = complete(draft)
    return Source(timetable, tuple(draft.notes))


def _read_draft(path: Path, diagram: str | None) -> Draft:
    if path.is_dir():
        draft = read_folder(path)
    elif (text := read_text(path)).lstrip().startswith("{"):
        return read_qetrc(text, path, diagram)
    elif "[[services]]" in text:
        draft = build_timetable(read_pattern(text, path))
    else:
        draft = read_times(path)
    if diagram not in (None, draft.name):
        cause = _("there is no diagram “{name}”; the only one is “{only}”")
        raise InputError(cause.format(name=diagram, only=draft.name), str(path))
    return draft


def write_timetable(timetable: Timetable, destination: Path) -> None:
    extension = destination.suffix.lower()
    if not extension or destination.is_dir():
        write_folder(destination, folder_files(timetable))
    elif extension == ".csv":
        write_file(destination, times_table(timetable))
    else:
        cause = _("{extension} files cannot be written; give a .csv file, or no extension for a railway folder")
        raise InputError(cause.format(extension=extension), str(destination))
