"""Route control by hand: a station's mode, and setting and cancelling its routes."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.railway.changes import Change
from dispatch.domain.railway.plan import Berth, Run, train_name
from dispatch.domain.rescheduling.by_hand import changes_for_route
from dispatch.domain.rescheduling.checking import check_changes
from dispatch.domain.signalling.control import Control
from dispatch.domain.signalling.desk import Hold, Stage
from dispatch.models import Decision, Railway
from dispatch.models.signalling import RouteOrder
from dispatch.services.decisions import record_decision
from dispatch.services.readings import read_railway
from dispatch.services.signalling.store import controlling, load
from dispatch.services.signalling.words import obstacle_in_words, route_in_words


class Ends(NamedTuple):
    """A route as it is clicked."""

    station: str
    line: str
    track: str
    leaving: bool

    def __str__(self) -> str:
        return f"{self.station}, {route_in_words(self.line, self.track, self.leaving)}"


def set_manual(railway: Railway, stations: Collection[str], manual: bool, user: User) -> None:
    """Routes that are set stay set."""
    with controlling(railway) as loaded:
        for name in stations:
            if name not in loaded.control.plan.network.by_name:
                raise InputError(_("there is no station “{name}”").format(name=name), "station")
        setter = loaded.control.setter
        setter.manual = setter.manual | set(stations) if manual else setter.manual - set(stations)
        audit(user, "set route control", railway.slug, f"{', '.join(stations)}: {'manual' if manual else 'automatic'}")


def set_route(railway: Railway, ends: Ends, user: User) -> RouteOrder:
    """For the next train that can use it. Onto another track or out of turn, the plan is changed first."""
    try:
        control = load(railway).control
        run = _train_for(control, ends)
        _check_way_is_free(control, run, ends)
        own = control.setter.next_route[run.key]
        if not control.is_as_planned(run, own, ends.track):
            situation = read_railway(railway).situation
            _replan(
                railway, changes_for_route(situation, control.tracker.finished, run.key, own, ends.track), ends, user
            )
        with controlling(railway) as loaded:
            control = loaded.control
            again = _train_for(control, ends)
            if again.key != run.key or not control.is_as_planned(again, own, ends.track):
                raise InputError(
                    _("trains have moved meanwhile; any change of track or order stands, and is in the log")
                )
            if obstacle := control.request_route(again, user.username):
                raise InputError(obstacle_in_words(*obstacle))
            order = _log(railway, ends, user, train=run.train.name, request=control.desk.serial)
    except InputError as error:
        _log(railway, ends, user, outcome=RouteOrder.Outcome.WITHHELD, reason=error.cause)
        raise
    order.refresh_from_db()
    return order


def _hold_at(control: Control, ends: Ends) -> Hold | None:
    holds = (hold for hold in control.desk.holds.values() if hold.stage is not Stage.ENTERED)
    return next((h for h in holds if (h.station, h.line, h.track, h.route.event % 2) == ends), None)


def _train_for(control: Control, ends: Ends) -> Run:
    plan, names = control.plan, ends._asdict()
    station = plan.network.by_name.get(ends.station)
    if (
        not station
        or (ends.station, ends.line) not in plan.network.between
        or ends.track not in [t.name for t in station.tracks]
    ):
        raise InputError(_("{station} has no such route; choose a line and a track").format(**names))
    if hold := _hold_at(control, ends):
        cause = (
            _("that route is already set for {train}")
            if hold.stage is Stage.LOCKED
            else _("the field has yet to answer about that route, for {train}")
        )
        raise InputError(cause.format(train=train_name(hold.route.run)))
    found = []
    for key, own in control.setter.next_route.items():
        run = plan.by_key[key]
        if key in control.tracker.places and own % 2 == ends.leaving and own <= len(run.events) - 2:
            wanted = control.desk.draft(control.setter.route(2 * run.first + own))
            if wanted.station == ends.station and (
                wanted.track == ends.track if ends.leaving else wanted.line == ends.line
            ):
                place = control.tracker.places[key]
                found.append((own - place.event, -place.step, key, wanted.line, (key, own) in control.desk.holds))
    if not found:
        cause = (
            _("no train on track {track} needs a route out; set the route into it first")
            if ends.leaving
            else _("no train is coming from {line}; it needs its route out of there first")
        )
        raise InputError(cause.format(**names))
    *_rank, key, line, asked = min(found)
    if asked:
        raise InputError(_("the field has yet to answer about another route for {train}").format(train=train_name(key)))
    if line != ends.line:
        raise InputError(
            _("{train} on track {track} goes to {there}").format(**names, train=train_name(key), there=line)
        )
    return plan.by_key[key]


def _check_way_is_free(control: Control, run: Run, ends: Ends) -> None:
    """Before the plan is changed for it."""
    route = control.setter.route(2 * run.first + control.setter.next_route[run.key])
    if isinstance(route.onto, Berth) and route.onto.track != ends.track:
        route = route._replace(onto=Berth(ends.station, ends.track))
    if obstacle := control.desk.obstacle(control.desk.draft(route)):
        raise InputError(obstacle_in_words(*obstacle))


@transaction.atomic
def _replan(railway: Railway, changes: Sequence[Change], ends: Ends, user: User) -> None:
    railway.lock()
    situation = read_railway(railway).situation
    if changes:
        check_changes(situation, changes)
        about = {"user": user, "reason": _("Route set by hand: {route}").format(route=ends)}
        record_decision(railway, situation, changes, [None] * len(changes), source=Decision.Source.DISPATCHER, **about)


def cancel_route(railway: Railway, ends: Ends, user: User) -> RouteOrder:
    """The same train's routes beyond it are cancelled too."""
    try:
        with controlling(railway) as loaded:
            control, hold = loaded.control, _hold_at(loaded.control, ends)
            if hold is None or hold.stage is Stage.CANCELLING:
                raise InputError(_("that route is not set"))
            train = train_name(hold.route.run)
            if not control.desk.connected:
                raise InputError(_("the signalling link is down"))
            if ends.station not in control.setter.manual:
                raise InputError(
                    _("it would be set again at once; put {station} under manual control first").format(
                        station=ends.station
                    )
                )
            if control.desk.is_too_near(hold):
                raise InputError(
                    _("{train} is too near to stop; it can be cancelled once the train has stopped").format(train=train)
                )
            control.cancel_route(hold, user.username)
            order = _log(railway, ends, user, cancel=True, train=train, request=hold.id)
    except InputError as error:
        _log(railway, ends, user, cancel=True, outcome=RouteOrder.Outcome.WITHHELD, reason=error.cause)
        raise
    order.refresh_from_db()
    return order


def _log(railway: Railway, ends: Ends, user: User, **about: object) -> RouteOrder:
    order = railway.route_orders.create(
        at=railway.local(railway.now()), username=user.username, **ends._asdict(), **about
    )
    audit(user, "cancel route" if order.cancel else "set route", railway.slug, f"{ends}: {order.train or order.reason}")
    return order
