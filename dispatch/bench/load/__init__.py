"""`comtrac bench load [SOURCE]`. docs/benchmarks.md says what each figure means."""

import tempfile
from pathlib import Path

from comtrac.runtime.limits import raise_open_files_limit
from dispatch.bench.load.month import measure_month
from dispatch.bench.load.serving import measure_serving
from dispatch.bench.load.sizes import FULL, Sizes
from dispatch.bench.load.workers import measure_workers
from dispatch.bench.source import chosen_timetable


def measure(files: list[Path], sizes: Sizes = FULL) -> dict[str, object]:
    source, timetable = chosen_timetable(files)
    raise_open_files_limit()
    with tempfile.TemporaryDirectory() as folder:
        return {
            "trains": len(timetable.trains),
            **measure_serving(Path(folder, "serving"), source, timetable, sizes),
            **measure_workers(Path(folder, "workers"), source, sizes),
            **measure_month(Path(folder, "month"), source, sizes),
        }
