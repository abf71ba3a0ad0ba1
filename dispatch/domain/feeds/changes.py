"""The changes to the plan that a feed's cancellations and skipped stops amount to."""

from collections.abc import Collection

from dispatch.domain.railway.changes import Cancel, Change, ChangeStop, Relink
from dispatch.domain.railway.editor import At, call_at
from dispatch.domain.railway.plan import Plan, Run


def changes_for(plan: Plan, run: Run, reached: int, skipped: Collection[int] | None) -> list[Change]:
    """`skipped` holds the run's own calls; none means all that are left. `reached` is its last event so far, or -1."""
    calls, last = run.train.calls, len(run.train.calls) - 1
    here = (reached + 1) // 2
    served = [n for n, call in enumerate(calls) if skipped is not None and call.stop and n not in skipped]
    if reached < 0 and len(served) < 2:
        return [Cancel(run.key, call_at(calls, 0), call_at(calls, last)), *_spare_after(plan, run)]
    changes: list[Change] = [
        ChangeStop(run.key, call_at(calls, n), False)
        for n in sorted(skipped or ())
        if served and max(served[0], reached // 2) < n < served[-1] and calls[n].stop
    ]
    if (end := max(served[-1] if served else 0, here)) < last and (skipped is None or last in skipped):
        changes += [Cancel(run.key, call_at(calls, end), call_at(calls, last)), *_spare_after(plan, run)]
    if reached < 0 and skipped and 0 in skipped:
        changes += [
            Cancel(run.key, call_at(calls, 0), call_at(calls, served[0])),
            Relink(run.key, At(calls[served[0]].station), None),
        ]
    return changes


def _spare_after(plan: Plan, run: Run) -> list[Change]:
    """A feed does not say where the next train gets its set, only that it runs."""
    link = plan.links.get(run.key)
    return [Relink(link.leaving, At(run.train.calls[-1].station), None)] if link else []
