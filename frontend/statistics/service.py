"""The tables of kilometres and of cancellations."""

from collections import Counter
from collections.abc import Iterable, Sequence

from django.utils.translation import gettext as _

from dispatch.domain.phrases import retold
from dispatch.domain.planning.statistics.figures import Cancellation, Distance, Extent
from dispatch.domain.planning.statistics.totals import distance, totals
from dispatch.services.stock.records import kilometres_so_far, set_kilometres
from frontend.statistics.tables import Cell, Chart, Selection, Table, in_km


def _distances(
    selection: Selection, title: str, first: dict[str, str], named: Iterable[tuple[str, Distance]], chart: Chart
) -> Table:
    def cells(each: Distance) -> list[Cell]:
        unreported = each.planned - each.cancelled + each.added - each.run
        return [in_km(metres) for metres in (each.planned, each.added, each.run, each.cancelled, unreported)]

    columns = {
        "planned_km": _("Planned (km)"),
        "added_km": _("Added (km)"),
        "run_km": _("Run (km)"),
        "cancelled_km": _("Cancelled (km)"),
        "unreported_km": _("Unreported (km)"),
    }
    overall = distance(selection.figures)
    return Table(
        title,
        first | columns,
        [[name, *cells(each)] for name, each in named] if any(overall) else [],
        chart,
        _("A train has run from its first report to its last. Planned + added = run + cancelled + unreported."),
        _("No train was due on these days."),
        [_("All"), *cells(overall)],
    )


def km_by_day(selection: Selection) -> Table:
    named = ((day.date.isoformat(), distance([day.figures])) for day in selection.days)
    chart = Chart(("run_km", "cancelled_km", "unreported_km"), _("km"), "days", "stack")
    return _distances(selection, _("Train kilometres by day"), {"day": _("Day")}, named, chart)


def km_by_class(selection: Selection) -> Table:
    found = totals(Distance, (item for day in selection.figures for item in day.distances.items()))
    named = ((name or _("No class"), each) for name, each in sorted(found.items()))
    chart = Chart(("run_km", "cancelled_km", "unreported_km"), _("km"), "down", "stack")
    return _distances(selection, _("Train kilometres by class"), {"class": _("Class")}, named, chart)


def km_by_set(selection: Selection) -> Table:
    asked = selection.railway, selection.first, selection.last
    found = Counter(set_kilometres(*asked))
    found.update(kilometres_so_far(*asked))
    return Table(
        _("Set kilometres"),
        {"set": _("Set"), "km": _("Run (km)")},
        [[name, in_km(metres)] for name, metres in sorted(found.items(), key=lambda item: (-item[1], item[0]))],
        Chart(("km",), _("km"), "across"),
        _("Empty moves included. Until a day is closed, it counts the trains that are due to have arrived."),
        _("None. A set's distance shows here once it has worked a train under an approved allocation."),
        [_("All"), in_km(sum(found.values()))],
    )


def _none_cancelled() -> str:
    return _("None. Trains and stops that a dispatcher or a notice cancels show here.")


def cancelled_by_day(selection: Selection) -> Table:
    def cells(cancelled: Sequence[Cancellation]) -> list[Cell]:
        return [
            *(sum(each.extent is extent and not each.by_notice for each in cancelled) for extent in Extent),
            sum(each.by_notice for each in cancelled),
            *(sum(each.stops for each in cancelled if each.by_notice is which) for which in (False, True)),
        ]

    every = [each for day in selection.figures for each in day.cancellations]
    return Table(
        _("Cancellations by day"),
        {
            "day": _("Day"),
            "whole": _("Whole"),
            "part": _("In part"),
            "stops_only": _("Stops only"),
            "by_notice": _("By notice"),
            "lost_stops": _("Stops lost on the day"),
            "lost_stops_by_notice": _("Stops lost by notice"),
        },
        [[day.date.isoformat(), *cells(day.figures.cancellations)] for day in selection.days] if every else [],
        Chart(("whole", "part", "stops_only", "by_notice"), _("trains"), "days", "stack"),
        _("Trains that were cut in any way by a notice are counted apart from those that a dispatcher cut."),
        _none_cancelled(),
        [_("All"), *cells(every)],
    )


def cancelled_trains(selection: Selection) -> Table:
    extents = {Extent.WHOLE: _("whole"), Extent.PART: _("in part"), Extent.STOPS: _("stops only")}
    by = {False: _("dispatcher"), True: _("notice")}
    return Table(
        _("Cancelled trains"),
        {
            "day": _("Day"),
            "train": _("Train"),
            "class": _("Class"),
            "extent": _("Cancelled"),
            "by": _("By"),
            "reason": _("Reason"),
            "lost_stops": _("Stops lost"),
            "lost_km": _("Lost (km)"),
        },
        [
            [
                f"{day.date}",
                x.train,
                x.kind,
                extents[x.extent],
                by[x.by_notice],
                retold(x.reason),
                x.stops,
                in_km(x.metres),
            ]
            for day in reversed(selection.days)
            for x in day.figures.cancellations
        ],
        empty=_none_cancelled(),
    )
