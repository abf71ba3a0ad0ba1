"""`comtrac bench import [SOURCE …]`. docs/benchmarks.md says what each figure means."""

import os
import re
import sys
import tempfile
import time
from pathlib import Path

from django.core.management import CommandError

from comtrac.runtime.trial import Trial
from dispatch.bench.source import chosen_timetable, side_by_side
from dispatch.domain.formats.destinations import write_timetable
from dispatch.domain.formats.sources import read_source
from dispatch.domain.railway.timetable import Timetable

COPIES = 10
GENERATED = ("oud2", "zip", "pyetgr", "xlsx")


def measure(files: list[Path]) -> dict[str, object]:
    figures: dict[str, object] = {}
    with tempfile.TemporaryDirectory() as name, Trial(Path(name)) as trial:
        built_in = chosen_timetable([])[1]
        sources = {re.sub(r"\W+", "_", file.stem): file.absolute() for file in files}
        for extension in () if files else GENERATED:
            sources[extension] = trial.folder / f"generated.{extension}"
            write_timetable(built_in, sources[extension])
        for number, (key, source) in enumerate(sources.items()):
            figures |= {f"{key}_{name}": value for name, value in _convert(trial, source, f"out{number}").items()}
        for extension in GENERATED[:2]:
            one, many = (
                _reading_seconds(side_by_side(built_in, n), trial.folder / f"{n}.{extension}") for n in (1, COPIES)
            )
            figures[f"{extension}_growth_at_{COPIES}x_trains"] = round(many / one, 1)
    return figures


def _convert(trial: Trial, source: Path, out: str) -> dict[str, object]:
    """The whole command, in a process of its own."""
    started = time.perf_counter()
    process = trial.start("convert", source, trial.folder / out)
    _, status, usage = os.wait4(process.pid, 0)
    seconds, process.returncode = time.perf_counter() - started, status
    if status:
        raise CommandError(trial.log.strip().splitlines()[-1])
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    trains = int(re.findall(r"(?m)^\S.*: (\d+) trains, \d+ stations\.$", trial.log)[-1])
    return {"trains": trains, "seconds": round(seconds, 1), "mb": round(megabytes)}


def _reading_seconds(timetable: Timetable, path: Path) -> float:
    write_timetable(timetable, path)
    started = time.process_time()
    read_source(path)
    return time.process_time() - started
