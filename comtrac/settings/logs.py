"""What is logged, and in which form."""

import logging
import os


def _choice(variable: str, value: str, default: str, *others: str) -> str:
    choices = (default, *others)
    if (chosen := value.strip().lower() or default) not in choices:
        # Django would bury any other exception under "Unknown command", or a traceback.
        raise SystemExit(f"{variable} is “{value}”, but must be one of: {', '.join(choices)}")
    return chosen


_lowest = _choice("COMTRAC_LOG", os.environ.get("COMTRAC_LOG", ""), "warning", "debug", "info", "error", "critical")
_format = _choice("COMTRAC_LOG_FORMAT", os.environ.get("COMTRAC_LOG_FORMAT", ""), "text", "json")
_level = logging.getLevelNamesMapping()[_lowest.upper()]

_floors = {
    **dict.fromkeys(("comtrac", "dispatch", "frontend", "maintenance", "radio", "shunting"), logging.DEBUG),
    "django": logging.INFO,
    # It would repeat each refused request.
    "django.request": logging.ERROR,
    # They have lines for every tick, or every connection lent.
    **dict.fromkeys(("celery.app.trace", "celery.worker.strategy", "psycopg"), logging.WARNING),
}

LOGGING_CONFIG = "comtrac.runtime.logs.configure"
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"text": {"()": "comtrac.runtime.logs.TextLines"}, "json": {"()": "comtrac.runtime.logs.JsonLines"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": _format}},
    # Libraries' debug lines would drown the product's.
    "root": {"handlers": ["console"], "level": max(_level, logging.INFO)},
    "loggers": {name: {"level": max(_level, floor)} for name, floor in _floors.items()},
}
