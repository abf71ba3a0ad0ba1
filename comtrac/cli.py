"""The `comtrac` command: Django's management commands, with the project's settings."""

import gc
import os
import sys


def tune() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "comtrac.settings")
    # Timetables are many small objects that live long. At the default threshold the collector walks them so
    # often that it doubles the time of a forecast.
    gc.set_threshold(50_000, 20, 20)
    # A request gives up the interpreter lock at every query, and waits this long for a busy worker to return it.
    sys.setswitchinterval(0.0005)


def main() -> None:
    tune()
    from django.core.management import execute_from_command_line

    execute_from_command_line(["comtrac", *sys.argv[1:]])
