"""Whether anything is lost or doubled when the parts of an install are killed, and how soon all works again."""

import logging
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from comtrac.runtime.services import missing_services, own_services
from comtrac.runtime.trial import Trial
from dispatch.bench.source import chosen_timetable
from frontend.bench.faults import killing
from frontend.bench.faults.shift import Shift, at_work, inside

logger = logging.getLogger(__name__)

PARTS = {"serve": "server"} | {name: name for name in ("worker", "scheduler", "redis", "postgresql", "embedded")}


@dataclass
class Outcome:
    shift: Shift
    solving: dict[str, float]
    found: dict[str, int]
    damage: int
    tracebacks: int


def measure(files: list[Path], rounds: int = 4, kills: int = 8) -> dict[str, Any]:
    """Without PostgreSQL and Redis, the embedded server takes all the faults."""
    source, random = chosen_timetable(files)[0], Random()
    outcomes: dict[str, Outcome] = {}
    with TemporaryDirectory() as name:
        if missing := missing_services():
            logger.warning("The cluster is not tried, for want of %s", ", ".join(missing))
            kills += 5 * rounds + 3
        else:
            outcomes["cluster"] = _cluster(Path(name, "cluster"), source, rounds, random)
        with Trial(Path(name, "embedded")) as trial, at_work([trial], source) as shift:
            killing.break_embedded(shift, kills, random)
            filled = killing.fill_disk(shift)
            outcomes["embedded"] = _finish(shift)
    return _figures(outcomes) | {"full_disk_refusals": shift.ledger.refusals[507] if filled else None}


def _cluster(folder: Path, source: Path, rounds: int, random: Random) -> Outcome:
    with (
        own_services(folder) as services,
        Trial(folder, services.environment) as one,
        Trial(folder, services.environment) as other,
        at_work([one, other], source) as shift,
    ):
        killing.break_cluster(shift, services, rounds, random)
        return _finish(shift)


def _finish(shift: Shift) -> Outcome:
    trial, solving = shift.link.machines[0], shift.solve()
    shift.hand_back()
    shift.end()
    tracebacks = trial.log.count("Traceback")
    if tracebacks:
        logger.info("The log:\n%s", trial.log)
    return Outcome(shift, solving, **inside(trial, "read_store()"), tracebacks=tracebacks)


def _figures(outcomes: dict[str, Outcome]) -> dict[str, Any]:
    all_ = outcomes.values()
    recoveries = [each for outcome in all_ for each in outcome.shift.recoveries]
    ledgers = [outcome.shift.ledger for outcome in all_]
    lost = sum((outcome.shift.ledger.lost(outcome.found) for outcome in all_), Counter[str]())
    doubled = sum((outcome.shift.ledger.doubled(outcome.found) for outcome in all_), Counter[str]())
    if lost or doubled:
        logger.warning("Lost: %s. Doubled: %s.", dict(lost), dict(doubled))
    written = Counter(name.split()[0] for ledger in ledgers for name in ledger.acknowledged.elements())
    figures: dict[str, Any] = {
        "faults": len(recoveries),
        "lost": lost.total(),
        "doubled": doubled.total() + sum(ledger.repeated_ticks for ledger in ledgers),
        "worst_recovery_seconds": max(seconds for _part, seconds in recoveries),
        "median_recovery_seconds": round(median(seconds for _part, seconds in recoveries), 2),
    }
    for part, name in PARTS.items():
        figures[f"{name}_recovery_seconds"] = max((s for each, s in recoveries if each == part), default=None)
    figures |= {
        "reports": written["report"],
        "changes": written["limit"] + written["retiming"],
        "orders_confirmed": written["confirmation"],
        "closure_steps": written["closure"],
        "protected_while_down": sum(outcome.shift.protected_while_down for outcome in all_),
        "server_errors": sum(ledger.refusals[500] for ledger in ledgers),
        "tracebacks": sum(outcome.tracebacks for outcome in all_),
        "damaged": sum(outcome.damage for outcome in all_),
    }
    for mode, outcome in outcomes.items():
        figures |= {f"{mode}_{name}_seconds": round(seconds, 2) for name, seconds in outcome.solving.items()}
    return figures
