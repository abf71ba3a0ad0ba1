"""A column's values as a backup holds them, which is the same whatever the database."""

import json
import math
import re
from base64 import b64decode, b64encode
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.db.models import Field

Convert = Callable[[Any], Any]
REPLACEMENT = "\ufffd"


def _same(value: Any) -> Any:
    return value


@dataclass(frozen=True)
class Kind:
    """None of these is given a NULL."""

    dump: Convert = _same
    """From what either database's driver gives."""
    to_sqlite: Convert = _same
    to_postgresql: Convert = _same
    meaning: Convert = _same
    """Of a dumped value, without what a database is free to change."""
    storable: Convert = _same
    """A dumped value, with the characters that PostgreSQL cannot hold replaced."""


def _moment(value: datetime) -> str:
    return (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)).isoformat()


def _json_meaning(text: str) -> str:
    return json.dumps(json.loads(text, parse_float=lambda digits: float(digits) + 0.0), sort_keys=True)


_STRING_OR_LARGE_FLOAT = re.compile(r'"(?:[^"\\]++|\\.)*+"|(\d++(?:\.\d++)?e\+\d+)')
_ESCAPE = re.compile(r"\\ud[89ab]..\\ud[c-f]..|(\\u0000|\\ud[89a-f]..)|\\.", re.IGNORECASE)


def _json_keeping_floats(text: str) -> str:
    """jsonb writes 1e+16 with neither exponent nor point, and it would be read back as an integer."""
    if "e+" not in text:
        return text
    return _STRING_OR_LARGE_FLOAT.sub(lambda found: f"{Decimal(found[1]):.1f}" if found[1] else found[0], text)


def _storable_json(text: str) -> str:
    """jsonb takes neither NUL nor half of a surrogate pair."""
    return _ESCAPE.sub(lambda found: REPLACEMENT if found[1] else found[0], text) if "\\u" in text else text


_TEXT = Kind(storable=lambda text: text.replace("\0", REPLACEMENT))
_INTEGERS = ("Auto", "BigAuto", "SmallAuto", "Integer", "BigInteger", "SmallInteger")
_KINDS = {
    **{f"{name}Field": Kind() for name in _INTEGERS},
    **{f"Positive{size}IntegerField": Kind() for size in ("", "Big", "Small")},
    **{f"{name}Field": _TEXT for name in ("Char", "Text", "Slug")},
    "BooleanField": Kind(bool),
    "FloatField": Kind(
        lambda number: float(number) if math.isfinite(number) else str(number),
        float,
        float,
        meaning=lambda number: float(number) + 0.0,
    ),
    "BinaryField": Kind(lambda data: b64encode(data).decode(), b64decode, b64decode),
    "DateField": Kind(str),
    "TimeField": Kind(str),
    # SQLite compares these as text, so they must be spelled as Django spells them.
    "DateTimeField": Kind(_moment, lambda text: str(datetime.fromisoformat(text).replace(tzinfo=None))),
    "UUIDField": Kind(lambda value: str(UUID(str(value))), lambda text: UUID(text).hex),
    # As text, which keeps the order of keys, and tells JSON's null from SQL's.
    "JSONField": Kind(to_postgresql=_json_keeping_floats, meaning=_json_meaning, storable=_storable_json),
}


def kind_of(field: "Field[Any, Any]") -> Kind:
    while target := getattr(field, "target_field", None):
        field = target
    if field.get_internal_type() not in _KINDS:
        raise NotImplementedError(f"backups know no {field.get_internal_type()}, which {field} is")
    return _KINDS[field.get_internal_type()]


def converter(steps: list[Convert]) -> Callable[[Any], list[Any]]:
    """For rows, from a step for each column."""
    needed = [(place, step) for place, step in enumerate(steps) if step is not _same]

    def convert(values: Any) -> list[Any]:
        row = list(values)
        for place, step in needed:
            if row[place] is not None:
                row[place] = step(row[place])
        return row

    return convert
