"""Writing the log, for people or as JSON, with no secret in it."""

import logging
import logging.config
import re
import sys
import threading
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from pythonjsonlogger.core import RESERVED_ATTRS
from pythonjsonlogger.json import JsonFormatter

requests = logging.getLogger("comtrac.requests")

# A sign-in link, a crew's link, a token, and a password in an address. None takes in a quote or a backslash, so JSON
# stays JSON.
_SECRETS = re.compile(
    r"""(/sign-in/\d+/|/work/join/) [\w%-]+
      | (comtrac_) [\w-]{43}
      | (://[^\s"\\/:@]*:) [^\s"\\/]+ (?=@)""",
    re.VERBOSE,
)


def without_secrets(text: str) -> str:
    return _SECRETS.sub(lambda found: f"{found[found.lastindex or 0]}***", text)


class TextLines(logging.Formatter):
    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")

    def format(self, record: logging.LogRecord) -> str:
        return without_secrets(super().format(record))


class JsonLines(JsonFormatter):
    def __init__(self) -> None:
        # Django attaches the request, which would be written with its query.
        super().__init__(reserved_attrs=[*RESERVED_ATTRS, "request"], rename_fields={"exc_info": "exception"})

    def add_fields(self, fields: dict[str, Any], record: logging.LogRecord, message: dict[str, Any]) -> None:
        fields |= {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
        }
        super().add_fields(fields, record, message)

    def format(self, record: logging.LogRecord) -> str:
        return without_secrets(super().format(record))


def configure(config: dict[str, Any]) -> None:
    """Django calls this. In a JSON log, what Python would print by itself has to become JSON too."""
    logging.config.dictConfig(config)
    if config["handlers"]["console"]["formatter"] == "json":
        logging.captureWarnings(True)
        sys.excepthook = lambda kind, error, traceback: _uncaught(error)
        threading.excepthook = lambda details: _uncaught(details.exc_value)


def _uncaught(error: BaseException | None) -> None:
    if not isinstance(error, SystemExit | KeyboardInterrupt):
        logging.getLogger("comtrac").critical("An error was not caught", exc_info=error)


def log_request(protocol: str, action: str, details: Mapping[str, Any]) -> None:
    """Daphne's action logger. The query is left out, since it may hold a link that signs in."""
    path = details["path"].partition("?")[0]
    # Probes would fill the log.
    level = logging.DEBUG if path in ("/healthz", "/metrics") and details.get("status") == 200 else logging.INFO
    about = {"path": path, "client": details["client"]}
    if protocol == "http":
        about |= {"method": details["method"], "status": details["status"], "bytes": details["size"]}
        about["seconds"] = round(details["time_taken"], 3)
        requests.log(level, "%s %s %s in %.3f s", about["method"], path, about["status"], about["seconds"], extra=about)
    elif action != "connecting":
        requests.log(level, "Socket %s %s", path, action, extra=about | {"action": action})


def forward_twisted() -> None:
    """Daphne throws Twisted's log away, errors included."""
    from twisted.logger import LogLevel, formatEvent, globalLogPublisher

    # Its warnings are mostly of clients that have gone away.
    levels = {LogLevel.warn: logging.INFO, LogLevel.error: logging.ERROR, LogLevel.critical: logging.CRITICAL}

    def observe(event: dict[str, Any]) -> None:
        # The rest is of little use, and has each request's whole address.
        if level := levels.get(event["log_level"]):
            failure = event.get("log_failure")
            raised = (failure.type, failure.value, failure.getTracebackObject()) if failure else None
            logging.getLogger("twisted").log(level, "%s", formatEvent(event), exc_info=raised)

    globalLogPublisher.addObserver(observe)  # type: ignore[arg-type]
