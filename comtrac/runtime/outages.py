"""Telling a service that is down, or a disk that is full, from a fault in the code; and saying so plainly."""

import errno
import logging
import sqlite3
import sys
import time
from enum import Enum

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext_lazy as _

REPEAT_AFTER = 10
"""Seconds for which the log does not repeat what it has said of an outage."""


class Outage(Enum):
    DATABASE = _("The database cannot be reached. Try again in a moment, and check whether this was stored.")
    BUSY = _("The database is busy, so nothing was stored. Try again in a moment.")
    DISK = _("The server's disk is full or cannot be written, so nothing was stored. Tell an administrator.")
    REDIS = _("Redis cannot be reached. Try again in a moment.")

    @property
    def status(self) -> int:
        return 507 if self is Outage.DISK else 503


class Interrupted(Exception):
    """Another process met this outage."""

    def __init__(self, outage: Outage) -> None:
        super().__init__(outage.name.lower())
        self.outage = outage


_SQLITE = {
    sqlite3.SQLITE_FULL: Outage.DISK,
    sqlite3.SQLITE_IOERR: Outage.DISK,
    sqlite3.SQLITE_READONLY: Outage.DISK,
    sqlite3.SQLITE_CANTOPEN: Outage.DATABASE,
    sqlite3.SQLITE_BUSY: Outage.BUSY,
}


def outage_of(error: BaseException | None) -> Outage | None:
    # The drivers are slow to import, and one that has not been imported has raised nothing.
    postgresql, redis = sys.modules.get("psycopg.errors"), sys.modules.get("redis.exceptions")
    while error is not None:
        match error:
            case Interrupted():
                return error.outage
            case sqlite3.Error() if found := _SQLITE.get(getattr(error, "sqlite_errorcode", 0) & 0xFF):
                return found
            case OSError(errno=errno.ENOSPC | errno.EDQUOT | errno.EFBIG):
                return Outage.DISK
        if postgresql and isinstance(error, postgresql.OperationalError):
            if isinstance(error, postgresql.DiskFull):
                return Outage.DISK
            # With no state, the server never answered. The others are a lost connection, too many, and a shutdown.
            if (error.sqlstate or "08").startswith(("08", "53300", "57P")):
                return Outage.DATABASE
        if redis and isinstance(error, redis.ConnectionError | redis.TimeoutError):
            return Outage.REDIS
        error = error.__cause__ or error.__context__
    return None


class OutageMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if (outage := outage_of(error)) is None:
            return None
        words = str(outage.value)
        response: HttpResponse
        if request.path.startswith("/api/"):
            response = JsonResponse({"detail": words})
        elif "text/html" in request.headers.get("Accept", "") and "HX-Request" not in request.headers:
            # With no request, the page asks nothing about the user. It tries again by itself only if that is harmless.
            response = render(None, "outage.html", {"words": words, "again": request.method == "GET"})
        else:
            response = HttpResponse(words, content_type="text/plain; charset=utf-8")
        response.status_code = outage.status
        response.headers["Retry-After"] = "2"
        response.headers["Cache-Control"] = "no-store"
        logging.getLogger(__name__).error("A request was refused: %s", error)
        # Or Django would add a line of its own for each.
        response._has_been_logged = True  # type: ignore[attr-defined]
        return response


class OutageFilter(logging.Filter):
    """Every job and request meets an outage. Each kind of complaint is let through now and then, with no traceback."""

    def __init__(self) -> None:
        super().__init__()
        self._said: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        raised = record.exc_info[1] if record.exc_info else None
        errors = [raised, *(each for each in record.args or () if isinstance(each, BaseException))]
        if not any(map(outage_of, errors)) and (record.name, record.levelno) != ("psycopg.pool", logging.WARNING):
            return True
        if raised:
            record.msg, record.args = "%s: %s", (record.getMessage(), raised)
            record.exc_info = record.exc_text = None
        kind, now = (record.pathname, record.lineno), time.monotonic()
        if now - self._said.get(kind, -REPEAT_AFTER) < REPEAT_AFTER:
            return False
        self._said[kind] = now
        return True
