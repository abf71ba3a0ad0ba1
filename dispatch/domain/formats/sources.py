"""Any source in, told by its content."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from dispatch.domain.errors import InputError
from dispatch.domain.formats.bundle import Bundle
from dispatch.domain.formats.choice import Choice, Offer
from dispatch.domain.formats.files import decode, read_bytes
from dispatch.domain.formats.folder import read_other_tables, read_tables, read_times
from dispatch.domain.formats.gtfs import read_gtfs
from dispatch.domain.formats.oudia import read_oudia
from dispatch.domain.formats.oudia_tree import without_stray_backslashes
from dispatch.domain.formats.pattern import read_pattern
from dispatch.domain.formats.qetrc import read_qetrc
from dispatch.domain.formats.railml import read_railml
from dispatch.domain.formats.records_reader import Records, add_planned_trains, is_records, read_records, read_trains
from dispatch.domain.formats.table import Sheet
from dispatch.domain.formats.workbook import read_sheets
from dispatch.domain.planning.builder import build_timetable
from dispatch.domain.railway.draft import Draft, LeftOut
from dispatch.domain.railway.inference import complete
from dispatch.domain.railway.timetable import Timetable
from dispatch.domain.text import gettext as _

BUILT_IN = Path(__file__).parents[1] / "planning" / "tokyo_hakata.toml"
TABLES = ("times", "stations", "sections", "tracks", "sidings", "routes", "turns", "windows", "railway")
_DIRECTION = re.compile(
    r"(?<![a-z])((down|up|[a-z]+bound)( trains)?(?![a-z])|(to|towards|from) .*)"
    r"|(下り|上り|下行|上行)(列車|列车)?|[^\s_(（]+方面",
    re.IGNORECASE,
)
_ZIP = b"PK\3\4", b"PK\5\6"
_TIME = re.compile(r"\d[:：]\d\d|^\d{3,6}$|^[0-2]\.\d{5}")


@dataclass(frozen=True, slots=True)
class Source:
    timetable: Timetable
    notes: tuple[str, ...] = ()
    """What was chosen, inferred, or not read."""
    left_out: tuple[LeftOut, ...] = ()
    offer: Offer = field(default_factory=Offer)
    records: Records | None = None
    """If it is a folder of running records: all its days, of which `offer.day` was taken."""

    @property
    def report(self) -> list[str]:
        left_out = _("Train {train} was left out: {cause} ({where}).")
        return [*self.notes, *(left_out.format(**each._asdict()) for each in self.left_out)]


def read_source(path: Path, choice: Choice | None = None) -> Source:
    return read_content(
        Bundle.of_folder(path) if path.is_dir() else read_bytes(path), path, choice or Choice(), Offer()
    )


def read_content(content: bytes | Bundle, path: Path, choice: Choice, offer: Offer) -> Source:
    """`path` only names it. `offer` is filled in even if the reading then fails, so that another choice can be made."""
    try:
        if isinstance(content, bytes) and content.startswith(_ZIP):
            archive = Bundle.of_archive(content, path)
            content = content if "workbook.xml" in archive.members else archive
        if records := _records_in(content):
            offer.format, draft = _("Running records"), read_records(records, choice, offer)
        elif isinstance(content, Bundle):
            draft = _from_bundle(content, choice, offer)
        else:
            draft = _from_file(content, path, choice, offer)
        if choice.diagram not in (None, draft.name, offer.diagram):
            raise InputError(_("there is no diagram “{name}”; the file has only one").format(name=choice.diagram))
        timetable = complete(draft)
    except InputError as error:
        raise error if error.where else InputError(error.cause, str(path)) from None
    return Source(timetable, tuple(draft.notes), tuple(draft.left_out), offer, records)


def _records_in(content: bytes | Bundle) -> Records | None:
    if isinstance(content, Bundle) and not content.members.keys() & {"stop_times.txt", "times.csv"}:
        return records if (records := Records(content)).days else None
    return None


def _from_bundle(bundle: Bundle, choice: Choice, offer: Offer) -> Draft:
    if "stop_times.txt" in bundle.members:
        offer.format = "GTFS"
        return read_gtfs(bundle, choice, offer)
    if "times.csv" not in bundle.members:
        raise InputError(
            _("it needs a times.csv to be a railway folder, a stop_times.txt to be GTFS, or YYYY-MM-DD.csv records"),
            str(bundle.path),
        )
    offer.format = _("Railway folder")
    draft = Draft(bundle.path.resolve().name.removesuffix(".zip"), [], lenient=choice.skip_bad_trains)
    files = {name: f"{name}.{'toml' if name == 'railway' else 'csv'}" for name in TABLES}
    read_tables(
        draft, {name: bundle.sheet(file, draft.notes) for name, file in files.items() if file in bundle.members}
    )
    return draft


def _from_file(data: bytes, path: Path, choice: Choice, offer: Offer) -> Draft:
    if data.startswith(_ZIP):
        return _from_workbook(read_sheets(data, path), path, choice, offer)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(_("this is an old or locked Excel file; save it as .xlsx, with no password"))
    if data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<"):
        offer.format = "railML"
        return read_railml(data, path, choice, offer)

    notes: list[str] = []
    text = _old_oudia_text(data) or decode(data, str(path), notes)
    if text.lstrip().startswith("FileType=OuDia"):
        offer.format = "OuDia"
        draft = read_oudia(text, path, choice, offer)
    elif text.lstrip().startswith("{"):
        offer.format = "qETRC"
        draft = read_qetrc(text, path, choice, offer)
    elif "[[services]]" in text:
        offer.format = _("Pattern")
        draft = build_timetable(read_pattern(text, path))
    elif is_records(sheet := Sheet(str(path), text)):
        offer.format, draft = _("Running records"), Draft(path.stem, [], lenient=True)
        add_planned_trains(draft, read_trains(sheet, draft.notes))
    else:
        offer.format, draft = _("Table"), Draft(path.stem, [], lenient=choice.skip_bad_trains)
        read_times(draft, [sheet])
    draft.notes[:0] = notes
    return draft


def _old_oudia_text(data: bytes) -> str | None:
    """An OuDia file that is not UTF-8 is CP932, with no need to guess."""
    if data.startswith(b"FileType=OuDia"):
        try:
            data.decode()
        except UnicodeDecodeError:
            try:
                return without_stray_backslashes(data.decode("cp932")).replace("\0", "")
            except UnicodeDecodeError:
                return None
    return None


def _from_workbook(sheets: dict[str, Sheet], path: Path, choice: Choice, offer: Offer) -> Draft:
    offer.format, draft = "Excel", Draft(path.stem, [], lenient=choice.skip_bad_trains)
    tables = {name.strip().lower().partition(".")[0]: sheet for name, sheet in sheets.items()}
    if "times" in tables:
        read_tables(draft, tables)
        return draft
    # Sheets are different timetables, but for those whose names differ only in the direction.
    diagrams: dict[str, list[Sheet]] = {}
    sizes: Counter[str] = Counter()
    others = {name: sheet for name, sheet in tables.items() if name in TABLES and len(sheets) > 1}
    for name, sheet in sheets.items():
        if sheet in others.values():
            continue
        times = sum(bool(_TIME.search(cell)) for row in sheet.content for cell in row)
        if times < 2 and len(sheets) > 1:
            draft.notes.append(_("The sheet “{name}” has no times, and was not read.").format(name=name))
            continue
        diagram = _DIRECTION.sub("", name).strip(" -_・()（）") or path.stem
        diagrams.setdefault(diagram, []).append(sheet)
        sizes[diagram] += times
    if not diagrams:
        raise InputError(_("no sheet has times; write them as HH:MM"))
    read_times(draft, diagrams[offer.pick_diagram(sizes, choice.diagram, draft.notes)])
    read_other_tables(draft, others)
    return draft
