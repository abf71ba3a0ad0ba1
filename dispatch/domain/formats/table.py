"""The one reader and writer of tables. It takes them as people and spreadsheets really save them."""

import csv
import io
import re
import unicodedata
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import TypeVar

from dispatch.domain.errors import InputError
from dispatch.domain.formats.files import read_text
from dispatch.domain.railway import limits
from dispatch.domain.railway.clock import DAY, parse_time
from dispatch.domain.text import gettext as _

T = TypeVar("T")

HEADER_WITHIN = 20
"""Rows of title that may stand above the header."""

_OTHER_NAMES = {
    "train": ("train_number", "train_no", "train #", "列番", "車次", "列車", "列車番号", "车次", "列车"),
    "kind": ("class", "train_type", "列车种类", "列车类型", "種別", "列車種別", "类型", "种类"),
    "station": ("station_name", "駅", "駅名", "停車駅", "車站", "车站", "站名"),
    "arrival": (
        "arrival_time",
        "arr",
        "arrive",
        "arrives",
        "到",
        "到达时刻",
        "着",
        "到着",
        "着時刻",
        "到着時刻",
        "到达",
        "到点",
        "到达时间",
    ),
    "departure": (
        "departure_time",
        "dep",
        "depart",
        "departs",
        "发",
        "开",
        "发车",
        "出发时刻",
        "发车时间",
        "発",
        "出発",
        "発車",
        "発時刻",
        "発車時刻",
        "出发",
        "开点",
        "出发时间",
    ),
    "track": ("platform_number", "番線", "発着番線", "股道"),
    "km": ("キロ程", "キロ", "営業キロ", "里程", "公里"),
}
_YES_NO = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_NOTHING = {"-", "--", "–", "—", "n/a", "#n/a", "na", "null", "none", "nan"}
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@dataclass(frozen=True, slots=True)
class Row:
    cells: Mapping[str, str]
    where: str

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def required(self, column: str) -> str:
        if text := self.text(column):
            return text
        raise self.error(column, _("the cell is empty"))

    def time(self, column: str) -> int | None:
        if not (text := self._value(column)):
            return None
        if re.fullmatch(r"[0-2][.,]\d{5,}", text):
            # A spreadsheet's time that has lost its format: a fraction of a day.
            return round(float(text.replace(",", ".")) * DAY)
        try:
            return parse_time(text)
        except InputError as error:
            raise self.error(column, error.cause) from None

    def number(self, column: str) -> float | None:
        """A number with a decimal point or comma. Thousands may be set apart where that cannot be misread."""
        if not (text := self._value(column)):
            return None
        plain = re.sub(r"(?<=\d)[ '’](?=\d{3})", "", text).replace("−", "-")
        if "," in plain and "." in plain:
            plain = plain.replace(min(",", ".", key=plain.rfind), "")
        if not re.fullmatch(r"[+-]?(\d{1,9}([.,]\d*)?|[.,]\d+)([eE][+-]?0?\d)?", plain, re.ASCII):
            raise self.error(column, _("“{text}” is not a number").format(text=text))
        return float(plain.replace(",", "."))

    def whole(self, column: str) -> int | None:
        """A count or a duration in seconds."""
        if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text := self._value(column)):
            raise self.error(column, _("“{text}” is ambiguous; write it without a separator").format(text=text))
        number = self.number(column)
        if number is not None and (number < 0 or number % 1):
            raise self.error(column, _("“{text}” is not a whole number, 0 or more").format(text=text))
        return None if number is None else int(number)

    def choice(self, column: str, choices: Mapping[str, T]) -> T | None:
        if not (text := self._value(column).lower()):
            return None
        text = re.sub(r"(?<=\d)[.,]0+$", "", text)
        if text not in choices:
            cause = _("“{text}” is not one of {choices}")
            raise self.error(column, cause.format(text=self.text(column), choices=", ".join(choices)))
        return choices[text]

    def flag(self, column: str) -> bool | None:
        return self.choice(column, _YES_NO)

    def error(self, column: str, cause: str) -> InputError:
        return InputError(cause, _("{row}, column {column}").format(row=self.where, column=column))

    def _value(self, column: str) -> str:
        text = unicodedata.normalize("NFKC", self.text(column))
        return "" if text.lower() in _NOTHING else text


@dataclass(frozen=True)
class Sheet:
    """A table that has not been looked into yet: the text of a file, or the cells of a workbook's sheet."""

    label: str
    content: str | Sequence[Sequence[str]]

    def rows(self, delimiter: str) -> Iterator[tuple[int, Sequence[str]]]:
        if isinstance(self.content, str):
            return _split(re.sub(r"\A(\"?)sep=.\1(?=[\r\n])", "", self.content), delimiter, self.label)
        return enumerate(self.content, 1)

    def openings(self) -> Iterator[tuple[str, Sequence[tuple[int, Sequence[str]]]]]:
        """The first rows, under each delimiter that the file could have."""
        if isinstance(self.content, str):
            start = "".join(io.StringIO(self.content[:60_000], newline="").readlines()[:HEADER_WITHIN])
            yield from ((sign, list(_split(start, sign, self.label, strict=False))) for sign in ",;\t|")
        else:
            yield ",", list(enumerate(self.content[:HEADER_WITHIN], 1))

    def cells(self) -> Iterator[tuple[str, list[str]]]:
        """Every row with its place, for a table that has no header to go by."""
        delimiter = max(self.openings(), key=lambda opening: sum(len(cells) for _, cells in opening[1]))[0]
        for number, cells in self.rows(delimiter):
            _check_rows(number, self.label)
            yield _where(self.label, number), [_clean(cell) for cell in cells]


class NoHeader(InputError):
    """`found` says how many of the required columns the best row had."""

    def __init__(self, cause: str, where: str, found: int) -> None:
        super().__init__(cause, where)
        self.found = found


def is_heading(text: str, column: str) -> bool:
    return _plain(text) in _headings(column)


@cache
def _headings(column: str) -> set[str]:
    return {_plain(name) for name in (column, *_OTHER_NAMES.get(column, ()))}


def read_table(
    source: Path | Sheet,
    required: Sequence[str],
    optional: Sequence[str] = (),
    notes: list[str] | None = None,
    only: tuple[str, Container[str]] | None = None,
) -> Iterator[Row]:
    """The rows under the header that has the required columns; with `only`, those with certain values in one."""
    sheet = Sheet(str(source), read_text(source)) if isinstance(source, Path) else source
    names = {_plain(other): name for name in (*required, *optional) for other in (name, *_OTHER_NAMES.get(name, ()))}
    delimiter, header_row, header = _find_header(sheet, names, required)
    columns = [names.get(_plain(cell)) for cell in header]
    for column in filter(None, columns):
        if columns.count(column) > 1:
            raise InputError(
                _("the column {column} appears twice").format(column=column), _where(sheet.label, header_row)
            )
    unknown = [cell for cell, column in zip(header, columns, strict=True) if cell.strip() and not column]
    if unknown and notes is not None:
        notes.append(
            _("{file}: columns not read: {columns}.").format(file=Path(sheet.label).name, columns=", ".join(unknown))
        )
    return _rows(sheet, delimiter, header_row, header, columns, only)


def _rows(
    sheet: Sheet,
    delimiter: str,
    header_row: int,
    header: Sequence[str],
    columns: list[str | None],
    only: tuple[str, Container[str]] | None,
) -> Iterator[Row]:
    wanted = [(index, column) for index, column in enumerate(columns) if column]
    key, values = (columns.index(only[0]), only[1]) if only else (0, None)
    place, clean = _("{file}, row {number}"), lru_cache(maxsize=100_000)(_clean)
    for number, cells in sheet.rows(delimiter):
        _check_rows(number, sheet.label)
        if number <= header_row or (values is not None and (len(cells) <= key or clean(cells[key]) not in values)):
            continue
        where = place.format(file=sheet.label, number=number)
        if any(map(clean, cells[len(header) :])):
            cause = _(
                "there are more cells than the header has columns; put quotes around a cell that contains “{sign}”"
            )
            raise InputError(cause.format(sign=delimiter), where)
        named = {column: clean(cells[index]) for index, column in wanted if index < len(cells)}
        if any(named.values()) and cells != header:
            yield Row(named, where)


def _check_rows(number: int, label: str) -> None:
    if number > limits.ROWS:
        raise InputError(_("there are more than {count:,} rows").format(count=limits.ROWS), label)


def _find_header(sheet: Sheet, names: Mapping[str, str], required: Sequence[str]) -> tuple[str, int, Sequence[str]]:
    best: tuple[int, str, int, Sequence[str]] = 0, ",", 1, []
    for delimiter, rows in sheet.openings():
        for number, cells in rows:
            found = {names.get(_plain(cell)) for cell in cells}
            score = 100 * len(found.intersection(required)) + len(found - {None})
            if score > best[0]:
                best = score, delimiter, number, cells
    present = {names.get(_plain(cell)) for cell in best[3]}
    if missing := [column for column in required if column not in present]:
        cause = _("the header lacks: {columns}").format(columns=", ".join(missing))
        raise NoHeader(cause, _where(sheet.label, best[2]), len(required) - len(missing))
    return best[1:]


def _split(text: str, delimiter: str, path: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    number = 0
    # A space after a closing quote is harmless, but the strict reader, which notices unclosed quotes, refuses it.
    text = re.sub(rf'(?<=[^"])" +(?=[{re.escape(delimiter)}\r\n]|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        for number, cells in enumerate(reader, 1):
            yield number, cells
    except csv.Error as error:
        raise InputError(_("the row cannot be read ({cause})").format(cause=error), _where(path, number + 1)) from None


def _clean(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").replace("\u200b", "").replace("\ufeff", "")
    cell = cell.strip()
    # A train or track number must match between files, whether typed full-width or saved as a decimal.
    if whole := re.fullmatch(r"(\d+)(\.0)?", cell):
        return unicodedata.normalize("NFKC", whole[1])
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


@lru_cache(maxsize=10_000)
def _plain(heading: str) -> str:
    return re.sub(r"[\s_.\ufeff\u200b-]+", "", unicodedata.normalize("NFKC", heading).lower())


def _where(path: str, number: int) -> str:
    return _("{file}, row {number}").format(file=path, number=number)


def as_text(cell: str) -> str:
    """A cell that a spreadsheet would run as a formula gets an apostrophe, which reading takes off."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def write_table(header: Sequence[str], rows: Iterable[Sequence[str | int | float | None]]) -> str:
    """CSV text, with no cell that a spreadsheet would run."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        writer.writerow([as_text(cell) if isinstance(cell, str) else cell for cell in row])
    return out.getvalue()
