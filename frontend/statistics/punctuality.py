"""The tables of punctuality, and of how much was measured."""

from collections.abc import Iterable

from django.utils.translation import gettext as _

from dispatch.domain.planning.statistics.figures import By, Coverage
from dispatch.domain.planning.statistics.totals import Punctuality, punctuality, punctuality_by, total
from frontend.statistics.tables import Cell, Chart, Selection, Table, percent, ratio


def _cells(each: Punctuality) -> list[Cell]:
    mean = ratio(each.late, each.measured)
    return [percent(each.punctual, each.measured), each.punctual, each.measured, each.due - each.measured, mean]


def _table(
    title: str, first: dict[str, str], named: Iterable[tuple[str, Punctuality]], chart: Chart, note: str = ""
) -> Table:
    rows = list(named)
    columns = {
        "punctual_percent": _("Punctual (%)"),
        "punctual": _("Punctual"),
        "measured": _("Measured"),
        "unreported": _("Unreported"),
        "mean_delay_seconds": _("Mean delay (s)"),
    }
    overall = total(Punctuality, (each for _name, each in rows))
    return Table(
        title,
        first | columns,
        [[name, *_cells(each)] for name, each in rows] if overall.due else [],
        chart,
        note,
        _("No such arrival was due on these days. Arrivals count here as they are reported."),
        [_("All"), *_cells(overall)],
    )


def _by(selection: Selection, by: By) -> dict[str, Punctuality]:
    return punctuality_by(selection.figures, by, selection.points, selection.minutes)


def by_day(selection: Selection) -> Table:
    points, minutes = selection.points, selection.minutes
    named = ((day.date.isoformat(), punctuality([day.figures], points, minutes)) for day in selection.days)
    chart = Chart(("punctual_percent",), "%", "days", "share")
    return _table(_("Punctuality by day"), {"day": _("Day")}, named, chart)


def by_class(selection: Selection) -> Table:
    named = ((name or _("No class"), each) for name, each in sorted(_by(selection, By.CLASS).items()))
    chart = Chart(("punctual_percent",), "%", "down", "share")
    return _table(_("Punctuality by class"), {"class": _("Class")}, named, chart)


def by_station(selection: Selection) -> Table:
    found = _by(selection, By.STATION)
    order = dict.fromkeys(name for day in reversed(selection.figures) for name in day.stations)
    named = ((name, found[name]) for name in order if name in found)
    chart = Chart(("punctual_percent",), "%", "down", "share")
    return _table(_("Punctuality by station"), {"station": _("Station")}, named, chart)


def by_hour(selection: Selection) -> Table:
    named = ((f"{hour}:00", each) for hour, each in sorted(_by(selection, By.HOUR).items()))
    chart = Chart(("punctual_percent",), "%", "across", "share")
    return _table(_("Punctuality by hour of planned arrival"), {"hour": _("Hour")}, named, chart)


def coverage_by_day(selection: Selection) -> Table:
    def cells(arrivals: Punctuality, coverage: Coverage) -> list[Cell]:
        trains = coverage.reported, coverage.unreported
        times = coverage.times, coverage.backwards, percent(coverage.whole_minutes, coverage.times)
        return [percent(arrivals.measured, arrivals.due), arrivals.due, arrivals.measured, *trains, *times]

    def row(name: str, days: list[int]) -> list[Cell]:
        figures = [selection.figures[index] for index in days]
        arrivals = punctuality(figures, selection.points, selection.minutes)
        return [name, *cells(arrivals, total(Coverage, (each.coverage for each in figures)))]

    return Table(
        _("What was measured"),
        {
            "day": _("Day"),
            "measured_percent": _("Arrivals measured (%)"),
            "arrivals_due": _("Arrivals due"),
            "arrivals_measured": _("Measured"),
            "trains_reported": _("Trains reported"),
            "trains_unreported": _("Trains never reported"),
            "times": _("Times used"),
            "times_backwards": _("Left out for running backwards"),
            "whole_minutes_percent": _("In whole minutes (%)"),
        },
        [row(day.date.isoformat(), [index]) for index, day in enumerate(selection.days)],
        Chart(("measured_percent",), "%", "days", "share"),
        _(
            "An unreported arrival is neither punctual nor late, and an unreported train is not taken as cancelled. "
            "Times in whole minutes overstate the time lost, since rounding alone makes a delay rise and fall."
        ),
        total=row(_("All"), list(range(len(selection.days)))),
    )
