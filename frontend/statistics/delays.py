"""The tables of time lost, and of the forecast's own error."""

from itertools import pairwise
from typing import cast

from django.utils.translation import gettext as _

from dispatch.domain.phrases import retold
from dispatch.domain.planning.statistics.accuracy import BANDS
from dispatch.domain.planning.statistics.figures import Incident, Origin, Score, Split
from dispatch.domain.planning.statistics.totals import incidents, time_lost, total, totals
from dispatch.services.notes import CauseNote
from dispatch.services.wording import cause_in_words
from frontend.statistics.tables import Cell, Chart, Selection, Table, in_minutes, percent, ratio

DRAWN_INCIDENTS = 12
SHOWN_INCIDENTS = 50
PARTS = ("primary_minutes", "knock_on_minutes")


def _columns() -> dict[str, str]:
    return {
        "primary_minutes": _("Primary (min)"),
        "knock_on_minutes": _("Knock-on (min)"),
        "total_minutes": _("Total (min)"),
        "total_seconds": _("Total (s)"),
    }


def _cells(primary: int, knock_on: int) -> list[Cell]:
    return [in_minutes(primary), in_minutes(knock_on), in_minutes(primary + knock_on), primary + knock_on]


def _nothing_lost() -> str:
    return _("No train lost time on these days. It shows here once one is reported later than at its report before.")


def lost_by_day(selection: Selection) -> Table:
    overall = time_lost(selection.figures)
    rows = [[day.date.isoformat(), *_cells(*time_lost([day.figures]))] for day in selection.days]
    return Table(
        _("Time lost by day"),
        {"day": _("Day"), **_columns()},
        rows if any(overall) else [],
        Chart(PARTS, _("min"), "days", "stack"),
        _("Every rise in a train's delay. It is knock-on where the train waited for another, and otherwise primary."),
        _nothing_lost(),
        [_("All"), *_cells(*overall)],
    )


def lost_by_cause(selection: Selection) -> Table:
    names = {
        Origin.HOLD: _("Trains held"),
        Origin.CLOSURE: _("Line closed"),
        Origin.SPEED: _("Speed limits"),
        Origin.RETIMED: _("Trains retimed"),
        Origin.STATION: _("A train's own, at a station"),
        Origin.LINE: _("A train's own, on the line"),
        Origin.UNTRACED: _("Not traced"),
    }
    found = totals(Split, (item for day in selection.figures for item in day.lost.items()))
    return Table(
        _("Time lost by kind of cause"),
        {"cause": _("Cause"), **_columns()},
        [[names[origin], *_cells(*found[origin])] for origin in sorted(found, key=lambda each: -sum(found[each]))],
        Chart(PARTS, _("min"), "down", "stack"),
        _("Knock-on delay is followed back from train to train, and counted under what began it."),
        _nothing_lost(),
        [_("All"), *_cells(*total(Split, found.values()))],
    )


def lost_by_incident(selection: Selection) -> Table:
    def row(incident: Incident) -> list[Cell]:
        note, began = cast(CauseNote, incident.note), selection.railway.local(incident.time)
        reason = _("In the day's plan") if note.get("restriction", 0) < 0 else retold(incident.reason)
        cells = _cells(incident.primary, incident.knock_on)
        return [cause_in_words(note), reason, f"{began:%Y-%m-%d %H:%M}", incident.trains, *cells]

    listed = incidents(selection.figures)[: None if selection.in_full else SHOWN_INCIDENTS]
    overall = time_lost(selection.figures)
    rest = overall.primary - sum(x.primary for x in listed), overall.knock_on - sum(x.knock_on for x in listed)
    others = [[_("Smaller losses, and those not traced"), "", "", None, *_cells(*rest)]] if any(rest) else []
    return Table(
        _("Incidents"),
        {"incident": _("Incident"), "reason": _("Reason"), "began": _("Began"), "trains": _("Trains"), **_columns()},
        [*map(row, listed), *others],
        Chart(PARTS, _("min"), "down", "stack", min(len(listed), DRAWN_INCIDENTS) or 1),
        _("The costliest. The CSV has each restriction, and each day's losses of a minute or more, up to a hundred."),
        _nothing_lost(),
        [_("All"), "", "", None, *_cells(*overall)],
    )


def _score_columns() -> dict[str, str]:
    return {
        "forecast_error_seconds": _("Forecast (s)"),
        "carried_error_seconds": _("Delay carried forward (s)"),
        "better_percent": _("Better by (%)"),
        "bias_seconds": _("Bias (s)"),
        "forecasts": _("Forecasts"),
    }


def _score_cells(score: Score) -> list[Cell]:
    count, error, carried, bias = score
    return [ratio(error, count), ratio(carried, count), percent(carried - error, carried), ratio(bias, count), count]


def _scores(selection: Selection) -> dict[int, Score]:
    return totals(Score, (item for day in selection.figures for item in day.scores.items()))


def _no_scores() -> str:
    return _("None yet. The forecast is sampled every ten minutes while trains run, and scored as they arrive.")


def error_by_look_ahead(selection: Selection) -> Table:
    found = _scores(selection)
    return Table(
        _("Forecast error by look-ahead"),
        {"look_ahead": _("Look-ahead"), **_score_columns()},
        [
            [_("{start}–{end} min").format(start=start, end=end), *_score_cells(found[end])]
            for start, end in pairwise((0, *BANDS))
            if end in found
        ],
        Chart(("forecast_error_seconds", "carried_error_seconds"), _("s"), "across"),
        _(
            "The mean error of the arrivals that the control room was shown, by how many minutes ahead they were, "
            "beside that of supposing that each train keeps its last delay. With a bias below zero, trains came "
            "later than forecast."
        ),
        _no_scores(),
        [_("All"), *_score_cells(total(Score, found.values()))],
    )


def error_by_day(selection: Selection) -> Table:
    days = [day for day in selection.days if day.figures.scores]
    return Table(
        _("Forecast error by day"),
        {"day": _("Day"), **_score_columns()},
        [[day.date.isoformat(), *_score_cells(total(Score, day.figures.scores.values()))] for day in days],
        Chart(("forecast_error_seconds", "carried_error_seconds"), _("s"), "days"),
        empty=_no_scores(),
        total=[_("All"), *_score_cells(total(Score, _scores(selection).values()))],
    )
