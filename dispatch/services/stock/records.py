"""What the sets have run."""

from datetime import date

from django.db.models import Sum

from dispatch.models import Railway


def set_kilometres(railway: Railway, first: date, last: date) -> dict[str, int]:
    """Metres by set over the closed days in a range, empty moves included."""
    rows = railway.set_days.filter(date__range=(first, last)).values("set_name").annotate(run=Sum("metres"))
    return {row["set_name"]: int(row["run"]) for row in rows.order_by("set_name")}
