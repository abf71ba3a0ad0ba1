"""`comtrac bench control-room [SOURCE]`. docs/benchmarks.md says what each figure means."""

from pathlib import Path

from dispatch.bench import engine
from dispatch.bench.delivery import measure_delivery
from dispatch.bench.source import chosen_timetable


def measure(files: list[Path]) -> dict[str, object]:
    source, timetable = chosen_timetable(files)
    return {
        "trains": len(timetable.trains),
        **engine.undisturbed_day(timetable),
        **engine.held_trains(timetable),
        **engine.speed(timetable),
        **measure_delivery(source, timetable),
    }
