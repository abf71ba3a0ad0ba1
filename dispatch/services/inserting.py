"""Inserting many rows without making a model of each."""

from collections.abc import Sequence
from typing import Any

from django.db import connection
from django.db.models import Model

MOST_PARAMETERS = 990
"""Of one statement, for SQLite."""


def insert_rows(model: type[Model], columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """In order, and with each value as the database takes it. No field's default applies.

    `bulk_create` spends longer on a report than matching it to the plan and storing it do together.
    """
    quote, size = connection.ops.quote_name, MOST_PARAMETERS // len(columns)
    head = f"INSERT INTO {quote(model._meta.db_table)} ({', '.join(map(quote, columns))}) VALUES "
    places = f"({', '.join(['%s'] * len(columns))})"
    with connection.cursor() as cursor:
        for start in range(0, len(rows), size):
            batch = rows[start : start + size]
            cursor.execute(head + ", ".join([places] * len(batch)), [value for row in batch for value in row])
