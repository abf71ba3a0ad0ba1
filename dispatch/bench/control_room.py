"""`comtrac bench control-room [SOURCE]`. docs/benchmarks.md says what each figure means."""

from pathlib import Path

from django.core.management import CommandError

from dispatch.bench import engine
from dispatch.bench.delivery import measure_delivery
from dispatch.domain.errors import InputError
from dispatch.domain.formats.sources import BUILT_IN, read_source


def measure(files: list[Path]) -> dict[str, object]:
    if len(files) > 1:
        raise CommandError("give one timetable, or none for the built-in railway")
    source = files[0].absolute() if files else BUILT_IN
    try:
        timetable = read_source(source).timetable
    except InputError as error:
        raise CommandError(error) from None
    return {
        "trains": len(timetable.trains),
        **engine.undisturbed_day(timetable),
        **engine.held_trains(timetable),
        **engine.speed(timetable),
        **measure_delivery(source, timetable),
    }
