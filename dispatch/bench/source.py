"""The timetable that a benchmark runs on."""

from pathlib import Path

from django.core.management import CommandError

from dispatch.domain.errors import InputError
from dispatch.domain.formats.sources import BUILT_IN, read_source
from dispatch.domain.railway.timetable import Timetable


def chosen_timetable(files: list[Path]) -> tuple[Path, Timetable]:
    if len(files) > 1:
        raise CommandError("give one timetable, or none for the built-in railway")
    source = files[0].absolute() if files else BUILT_IN
    try:
        return source, read_source(source).timetable
    except InputError as error:
        raise CommandError(error) from None
