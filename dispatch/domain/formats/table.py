"""The one reader and writer of tables. It takes them as people and spreadsheets really save them."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from dispatch.domain.errors import InputError
from dispatch.domain.formats.files import read_text
from dispatch.domain.railway.clock import parse_time
from dispatch.domain.text import gettext as _

T = TypeVar("T")

HEADER_WITHIN = 20
"""Rows of title that may stand above the header."""

_OTHER_NAMES = {
    "train": ("train_number", "列車", "列車番号", "车次", "列车"),
    "kind": ("class", "種別", "列車種別", "类型", "种类"),
    "station": ("駅", "駅名", "车站", "站名"),
    "arrival": ("arrival_time", "着", "到着", "着時刻", "到着時刻", "到达", "到点", "到达时间"),
    "departure": ("departure_time", "発", "出発", "発車", "発時刻", "発車時刻", "出发", "开点", "出发时间"),
    "track": ("番線", "股道"),
    "km": ("キロ程", "里程"),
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


def read_table(
    path: Path, required: Sequence[str], optional: Sequence[str] = (), notes: list[str] | None = None
) -> list[Row]:
    """The rows under the header that has the required columns. Empty rows are skipped."""
    text = re.sub(r"\A(\"?)sep=.\1(?=[\r\n])", "", read_text(path, notes))
    names = {_plain(other): name for name in (*required, *optional) for other in (name, *_OTHER_NAMES.get(name, ()))}
    delimiter, header_row, header = _find_header(text, path, names, required)
    columns = [names.get(_plain(cell)) for cell in header]
    for column in filter(None, columns):
        if columns.count(column) > 1:
            raise InputError(_("the column {column} appears twice").format(column=column), _where(path, header_row))
    unknown = [cell for cell, column in zip(header, columns, strict=True) if cell and not column]
    if unknown and notes is not None:
        notes.append(_("{file}: columns not read: {columns}.").format(file=path.name, columns=", ".join(unknown)))

    rows = []
    for number, cells in _split(text, delimiter, path):
        if number <= header_row or not any(cells) or cells == header:
            continue
        if any(cells[len(header) :]):
            cause = _(
                "there are more cells than the header has columns; put quotes around a cell that contains “{sign}”"
            )
            raise InputError(cause.format(sign=delimiter), _where(path, number))
        named = {column: cell for column, cell in zip(columns, cells, strict=False) if column}
        rows.append(Row(named, _where(path, number)))
    return rows


def _find_header(
    text: str, path: Path, names: Mapping[str, str], required: Sequence[str]
) -> tuple[str, int, list[str]]:
    start = "".join(io.StringIO(text, newline="").readlines(20_000)[:HEADER_WITHIN])
    best: tuple[int, str, int, list[str]] = 0, ",", 1, []
    for delimiter in ",;\t|":
        for number, cells in _split(start, delimiter, path, strict=False):
            found = {names.get(_plain(cell)) for cell in cells}
            score = 100 * len(found.intersection(required)) + len(found - {None})
            if score > best[0]:
                best = score, delimiter, number, cells
    present = {names.get(_plain(cell)) for cell in best[3]}
    if missing := [column for column in required if column not in present]:
        raise InputError(_("the header lacks: {columns}").format(columns=", ".join(missing)), _where(path, best[2]))
    return best[1:]


def _split(text: str, delimiter: str, path: Path, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    number = 0
    # A space after a closing quote is harmless, but the strict reader, which notices unclosed quotes, refuses it.
    text = re.sub(rf'(?<=[^"])" +(?=[{re.escape(delimiter)}\r\n]|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        for number, cells in enumerate(reader, 1):
            yield number, [_clean(cell) for cell in cells]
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


def _plain(heading: str) -> str:
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", heading).lower())


def _where(path: Path, number: int) -> str:
    return _("{file}, row {number}").format(file=path, number=number)


def write_table(header: Sequence[str], rows: Iterable[Sequence[str | int | float | None]]) -> str:
    """CSV text. A cell that a spreadsheet would run as a formula gets an apostrophe, which reading takes off."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        writer.writerow([f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row])
    return out.getvalue()
