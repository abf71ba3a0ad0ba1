"""Excel workbooks, read as sheets of text and written with the railway folder's tables."""

import io
import re
import warnings
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from dispatch.domain.errors import InputError
from dispatch.domain.formats.bundle import Bundle
from dispatch.domain.formats.folder_writer import folder_tables, settings_text
from dispatch.domain.formats.table import Sheet, as_text
from dispatch.domain.railway import limits
from dispatch.domain.railway.clock import format_time
from dispatch.domain.railway.timetable import Timetable
from dispatch.domain.text import gettext as _

_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def read_sheets(data: bytes, path: Path) -> dict[str, Sheet]:
    """The sheets that have something in them. openpyxl reads its XML through defusedxml, so without entities."""
    import openpyxl

    # A formula that a script wrote has no value yet, and would pass for an empty cell.
    for name, read in Bundle.of_archive(data, path).members.items():
        if re.fullmatch(r"sheet\d+\.xml", name) and (found := _UNCALCULATED.search(read())):
            cause = _("the formula in cell {cell} has no value; open the workbook in a spreadsheet and save it")
            raise InputError(cause.format(cell=found[1].decode()), str(path))
    sheets = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                # The size that a sheet declares is often wrong.
                sheet.reset_dimensions()
                rows, cells = [], 0
                for row in sheet.iter_rows():
                    if (cells := cells + len(row) + 1) > limits.CELLS:
                        raise InputError(
                            _("a sheet has more than {count:,} cells").format(count=limits.CELLS), str(path)
                        )
                    rows.append([_text(cell, book.epoch) for cell in row])
                if any(map(any, rows)):
                    sheets[sheet.title] = Sheet(_("{file}, sheet {name}").format(file=path, name=sheet.title), rows)
    except InputError:
        raise
    except Exception as error:
        # A damaged workbook raises whatever the part of openpyxl that meets the damage happens to.
        raise InputError(_("the workbook is damaged ({cause})").format(cause=error), str(path)) from None
    return sheets


def _text(cell: Any, epoch: datetime) -> str:
    value = cell.value
    if isinstance(value, int) and re.fullmatch(r'[0#]+((\\?:|":")00){0,2}', cell.number_format):
        # 0005 is stored as 5, and only the format keeps its zeros.
        return str(value).zfill(cell.number_format.count("0"))
    if isinstance(value, datetime):
        if value.time() == time() and "h" not in cell.number_format.lower():
            return value.date().isoformat()
        # A time past 24:00 in a clock format comes as a date just after Excel's epoch.
        days = (value - epoch).days - (epoch.year < 1900) if value.year <= epoch.year + 1 else 0
        value = timedelta(days=max(days, 0)) + (value - datetime.combine(value, time()))
    elif isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second, microseconds=value.microsecond)
    if isinstance(value, timedelta):
        return format_time(round(value.total_seconds()))
    return "" if value is None else str(value)


def write_workbook(timetable: Timetable) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    tables = {name: [header, *rows] for name, (header, rows) in folder_tables(timetable).items()}
    tables["railway"] = [[line] for line in settings_text(timetable).split("\n")]
    for text in {value for rows in tables.values() for row in rows for value in row if isinstance(value, str)}:
        if ILLEGAL_CHARACTERS_RE.search(text):
            raise InputError(_("a workbook cannot hold the control character in {text!r}").format(text=text))
    book = openpyxl.Workbook(write_only=True)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)

        def cell(value: Any, sheet: Any = sheet) -> Any:
            if isinstance(value, str) and value.startswith("'"):
                return as_text(value)
            if not isinstance(value, str) or not value.startswith(("=", "#")):
                return str(value) if isinstance(value, str) else value
            # Left to itself, openpyxl would store this as a formula or an error.
            made = WriteOnlyCell(sheet, value)
            made.data_type = "s"
            return made

        for row in rows:
            sheet.append([cell(value) for value in row])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
