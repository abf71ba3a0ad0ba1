"""`comtrac bench planning [SOURCE]`. docs/benchmarks.md says what each figure means."""

import json
import tempfile
from pathlib import Path

from comtrac.runtime.trial import Trial
from dispatch.bench.crews import duty_figures
from dispatch.bench.paths import path_figures
from dispatch.bench.source import chosen_timetable
from dispatch.bench.stock import allocation_figures


def measure(files: list[Path]) -> dict[str, object]:
    source, timetable = chosen_timetable(files)
    stock, crews = allocation_figures(timetable), duty_figures(timetable)
    with tempfile.TemporaryDirectory() as folder, Trial(Path(folder)) as trial:
        trial.prepare()
        script = f"from dispatch.bench.week import report; report({str(source.absolute())!r})"
        week = json.loads(trial.run("shell", "--no-imports", "--command", script, timeout=None))
    broken = sum(int(str(part.pop("broken_rules"))) for part in (stock, crews))
    return {
        "trains": len(timetable.trains),
        **stock,
        **crews,
        "broken_rules": broken,
        **path_figures(timetable),
        **week,
    }
