"""Which day of a source's calendar to take."""

from collections.abc import Mapping
from datetime import date, timedelta

from dispatch.domain.errors import InputError
from dispatch.domain.formats.choice import Offer
from dispatch.domain.planning.calendars import Days
from dispatch.domain.text import gettext as _


def pick_day(
    calendar: Mapping[str, Days], trains: Mapping[str, int], wanted: date | None, offer: Offer, notes: list[str]
) -> set[str]:
    """The services of the day asked for, or else of the earliest day with the most trains."""
    used = {name: days for name, days in calendar.items() if trains.get(name)}
    # What runs changes only at these dates, and then repeats weekly.
    changes = {
        day for days in used.values() for day in (*days.exceptions, *(end for span in days.spans for end in span[:2]))
    }
    candidates = sorted({day + timedelta(days=n) for day in changes if 1 < day.year < 9999 for n in range(-7, 8)})

    def running(day: date) -> set[str]:
        return {name for name, days in used.items() if days.include(day)}

    day = wanted or max(candidates, key=lambda day: sum(trains[name] for name in running(day)), default=None)
    if day is None or not (services := running(day)):
        served = [each for each in candidates if running(each)]
        if not served:
            raise InputError(_("the calendar has no day on which a train runs"))
        cause = _("no train runs on {day}; the calendar goes from {first} to {last}")
        raise InputError(cause.format(day=day, first=served[0], last=served[-1]))
    offer.day = day.isoformat()
    notes.append(
        (_("The trains of {day} were taken.") if wanted else _("The busiest day, {day}, was taken.")).format(day=day)
    )
    return services
