"""What the sets have run."""

from collections import Counter
from datetime import date, timedelta

from django.db.models import Sum

from dispatch.models import Railway
from dispatch.services.stock import store


def set_kilometres(railway: Railway, first: date, last: date) -> dict[str, int]:
    """Metres by set over the closed days in a range, empty moves included."""
    rows = railway.set_days.filter(date__range=(first, last)).values("set_name").annotate(run=Sum("metres"))
    return {row["set_name"]: int(row["run"]) for row in rows.order_by("set_name")}


def kilometres_so_far(railway: Railway, first: date, last: date) -> dict[str, int]:
    """Metres by set over the days not yet closed, for the trains and empty moves that are due to have ended."""
    now, found = railway.now(), Counter[str]()
    given = store.allocation(railway, last=min(last, store.stock_today(railway, now) + timedelta(days=1)))
    if given and max(given) >= first:
        for each in store.followed(store.load_fleet(railway), store.days_in_hand(railway, list(given)), given):
            for name, tasks in each.lines.items() if each.day >= first else ():
                found[name] += sum(task.metres for task in tasks if task.end <= now)
    return dict(+found)
