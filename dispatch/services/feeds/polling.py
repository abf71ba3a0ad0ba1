"""Polling a GTFS-Realtime address, and taking in what it says has happened."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import Any

from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.feeds import fetching
from dispatch.domain.feeds.changes import changes_for
from dispatch.domain.feeds.following import Follower, Happening
from dispatch.domain.feeds.ids import FeedIds, offset_in
from dispatch.domain.feeds.placing import FeedDay, Placed, Reason, Tally, place_trips
from dispatch.domain.feeds.updates import Snapshot, TripStatus
from dispatch.domain.phrases import Phrase
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.rescheduling.checking import changed_situation
from dispatch.domain.signalling import link
from dispatch.domain.signalling.matching import CLOCK_ERROR, Exactly, Outcome
from dispatch.models import ActualTime, Decision, Railway, Report
from dispatch.models.feeds import RealtimeFeed
from dispatch.services.days import days_of, version_timetable
from dispatch.services.decisions import record_decision, reverse_decision
from dispatch.services.jobs import POLL_FEED
from dispatch.services.plans import worked_days
from dispatch.services.readings import read_railway
from dispatch.services.reports import store_reports, take_back

STALE = 300
"""Seconds by which a feed's own time may lag."""
MOST_CHANGES = 10
"""In one poll, since each makes a new plan while the railway is locked. The rest follow with the next."""


@transaction.atomic
def save_feed(feed: RealtimeFeed, user: User | None, changed: Sequence[str] = ()) -> None:
    """Store its settings, and poll it at once. `changed` names the fields of one that is stored already."""
    feed.railway.lock()
    feed.save(update_fields=list(changed) if feed.pk else None)
    fresh: dict[str, Any] = {"revision": F("revision") + 1, "due": None, "failures": 0}
    if "address" in changed:
        fresh |= {"succeeded": None, "failed": None, "error": "", "made": None, "counts": {}, "examples": {}}
        fresh["memory"] = {"changes": RealtimeFeed.objects.get(pk=feed.pk).memory.get("changes", {})}
    RealtimeFeed.objects.filter(pk=feed.pk).update(**fresh)
    (POLL_FEED.start if feed.enabled else POLL_FEED.stop)(feed.railway_id)
    audit(user, "set feed", feed.railway.slug, f"{feed.host}, {'on' if feed.enabled else 'off'}")


@transaction.atomic
def remove_feed(feed: RealtimeFeed, user: User | None) -> None:
    POLL_FEED.stop(feed.railway_id)
    audit(user, "remove feed", feed.railway.slug, feed.host)
    feed.delete()


def poll_feed(railway: Railway) -> None:
    """Poll if it is due. Taking the turn first keeps a second worker away for as long as a fetch can last."""
    started = timezone.now()
    due = RealtimeFeed.objects.filter(Q(due=None) | Q(due__lte=started), railway=railway, enabled=True)
    if (feed := due.first()) is None:
        return
    held = started + timedelta(seconds=max(feed.every, 4 * fetching.SECONDS))
    if not due.filter(revision=feed.revision).update(revision=feed.revision + 1, due=held):
        return
    feed.revision += 1
    ours = RealtimeFeed.objects.filter(pk=feed.pk, revision=feed.revision)
    try:
        take_in(
            railway, feed, fetching.fetch(feed.address, {feed.header: feed.key} if feed.header and feed.key else {})
        )
    except InputError as error:
        wait = fetching.back_off(feed.every, feed.failures + 1, getattr(error, "retry_after", 0))
        now = timezone.now()
        ours.update(failures=feed.failures + 1, failed=now, error=error.cause, due=now + timedelta(seconds=wait))
    else:
        ours.update(failures=0, succeeded=timezone.now(), due=started + timedelta(seconds=feed.every))


@lru_cache(maxsize=8)
def _ids(railway: tuple[int, datetime], version: int) -> FeedIds:
    return FeedIds(version_timetable(railway, version))


def take_in(railway: Railway, feed: RealtimeFeed, data: bytes) -> None:
    """One message. Its times are judged by its own clock, so a feed that has frozen makes nothing happen."""
    from dispatch.domain.formats.gtfs_realtime import read_trip_updates

    now = railway.now()
    snapshot = read_trip_updates(data, now)
    if snapshot.time > now + CLOCK_ERROR:
        raise InputError(_("the feed is dated in the future; check its clock and this server's"))
    if snapshot.time < feed.memory.get("time", 0):
        # One of its servers lags behind the others.
        return
    days, tally = _days(railway, snapshot), Tally()
    trips = place_trips(snapshot, days, tally)
    follower = Follower(snapshot.time, feed.memory, tally, feed.trusts_the_past)
    for trip in trips:
        follower.follow(trip)
    if snapshot.trips:
        # With none at all, its server may just have restarted.
        follower.follow_the_missing(trips, {day.worked.day: (day.worked, day.ids.timetable.by_name) for day in days})

    with transaction.atomic():
        railway.lock()
        ours = RealtimeFeed.objects.filter(pk=feed.pk, revision=feed.revision)
        if not ours.exists():
            return
        _store(railway, follower.happenings, f"{feed.pk} {feed.revision} {snapshot.time}", now, tally)
        changes = feed.memory.get("changes", {})
        if feed.follows_changes and snapshot.time >= now - STALE:
            changes = _follow_changes(railway, trips, changes, now, tally)
        feed.memory = follower.remembered() | {"changes": changes}
        made = datetime.fromtimestamp(snapshot.time, UTC)
        ours.update(memory=feed.memory, made=made, counts=dict(tally.counts), examples=dict(tally.examples))


def _days(railway: Railway, snapshot: Snapshot) -> list[FeedDay]:
    today = railway.local(snapshot.time).date()
    dates = [today + timedelta(days=n) for n in (-2, -1, 0, 1)]
    versions = [day.recipe.version for day in days_of(railway, dates)]
    worked = worked_days(railway, dates)
    return [FeedDay(day, _ids(railway.identity, version)) for day, version in zip(worked, versions, strict=True)]


def _store(railway: Railway, happenings: Sequence[Happening], prefix: str, now: int, tally: Tally) -> None:
    """The feed may correct or take back its own times, but never those of another source."""
    reports, exactly, withdrawn = [], {}, []
    for number, each in enumerate(happenings):
        rows = ActualTime.objects.filter(day__railway=railway, day__date=each.day, train=each.train, event=each.event)
        own = rows.filter(time=each.replaces - railway.origin(each.day)).first() if each.replaces else None
        if each.time is not None:
            event = link.Event.DEPARTURE if each.event % 2 else link.Event.ARRIVAL
            reports.append(link.Report(f"{prefix} {number}", each.train, event, each.time, each.station, day=each.day))
            exactly[reports[-1].id] = Exactly(each.event // 2, corrects=own is not None)
        elif own:
            withdrawn.append(own)
    take_back(railway, withdrawn)
    outcomes = store_reports(railway, reports, now, Report.Source.REALTIME, exactly)
    for report, outcome in zip(reports, outcomes, strict=True):
        if outcome is Outcome.CONFLICTING:
            tally.add(Reason.CONFLICTING, f"{report.train}: {report.station}")


def _follow_changes(
    railway: Railway, trips: Sequence[Placed], done: Mapping[str, Any], now: int, tally: Tally
) -> dict[str, Any]:
    """Each cancellation or skipped stop is put into the plan once, so a dispatcher's reversal of it stands.

    `done` has for each run the calls dealt with, or null for all of them, and the decisions that were made.
    """
    oldest = railway.local(now - 72 * HOUR).date()
    done = {key: row for key, row in done.items() if date.fromisoformat(key[:10]) >= oldest}
    budget = MOST_CHANGES
    for trip in trips:
        cancelled = trip.update.status is TripStatus.CANCELLED
        dealt, decisions = done.get(trip.key, ([], []))
        served = set(trip.listed) - trip.skipped
        if budget and not cancelled and (dealt is None or served.intersection(dealt)):
            budget -= 1
            for decision in railway.decisions.filter(pk__in=decisions, reversed_at=None).order_by("-pk"):
                with suppress(InputError):
                    reverse_decision(decision, None)
            del done[trip.key]
        elif budget and trip.worked and dealt is not None and (cancelled or trip.skipped.difference(dealt)):
            situation = read_railway(railway).situation
            if (run := situation.plan.by_key.get(trip.key)) is None:
                continue
            budget -= 1
            offset = offset_in(trip.scheduled, run.train) or 0
            skipped = None if cancelled else {index - offset for index in trip.skipped}
            try:
                if changes := changes_for(situation.plan, run, situation.reached(run.key), skipped):
                    changed_situation(situation, changes)
                    about = {"source": Decision.Source.FEED, "reason": Phrase.FROM_FEED.value}
                    decision = record_decision(railway, situation, changes, [None] * len(changes), user=None, **about)
                    decisions = [*decisions, decision.pk]
            except InputError as error:
                tally.add(Reason.CHANGE_REFUSED, f"{run.train.name}: {error.cause}")
            else:
                done[trip.key] = [None if cancelled else sorted(trip.skipped.union(dealt)), decisions]
    return done
