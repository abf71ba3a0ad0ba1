"""Keeping watch: make the forecast when it is due, store it, raise its alarms and tell the screens."""

import time
import zlib
from typing import Any, cast

from django.db import transaction
from django.utils import timezone

from comtrac.runtime.live import publish
from dispatch.domain.forecast.alarms import find_alarms
from dispatch.domain.forecast.causes import Causes
from dispatch.domain.forecast.learning.forecaster import foresee
from dispatch.domain.forecast.situation import Actuals
from dispatch.models import Picture, Railway
from dispatch.models.statistics import ForecastSample
from dispatch.services import drawing, orders
from dispatch.services.alarms import raised_keys, record_alarms
from dispatch.services.concerns import concern_alarms
from dispatch.services.decisions import prolong_held_restrictions
from dispatch.services.hazards import keep_hazards, with_hazard_alarms
from dispatch.services.keeping import Kept
from dispatch.services.learning.store import model_of, model_revision, store_ranges
from dispatch.services.notes import AlarmNote, noted
from dispatch.services.readings import read_railway
from dispatch.services.resources import resources_version
from dispatch.services.signalling.words import signalling_alarms
from dispatch.services.statistics.samples import SAMPLE_EVERY, samples_of
from dispatch.signals import forecast_made, status_wanted

SPACING = 1 / 3
"""Seconds. In the long run, the screens are sent no more than one message in this time. Two may come together."""

_kept: Kept[tuple[Actuals, int]] = Kept()
"""Each railway's actual times up to an id. A corrected time gets a new id, so only newer ones need reading."""


def watch_in_turn(railway: Railway) -> None:
    """Every report wakes the job. A stream of them must not become a stream of messages to every screen."""
    busy_until = Picture.objects.values_list("busy_until", flat=True).get(railway=railway)
    time.sleep(min(max(busy_until - SPACING - time.time(), 0), SPACING))
    watch_railway(railway)


def watch_railway(railway: Railway) -> None:
    """Every call publishes a message, if only to say that the link is alive."""
    keep_hazards(railway)
    prolong_held_restrictions(railway)
    picture = Picture.objects.defer("positions", "trains", "causes", "bulletin").get(railway=railway)
    reading = read_railway(railway, _kept.pop(railway.identity))
    situation, now = reading.situation, reading.situation.now
    changes: dict[str, Any] = {"sequence": picture.sequence + 1, "updated": timezone.now()}
    changes["busy_until"] = min(max(picture.busy_until - time.time(), 0), SPACING) + SPACING + time.time()
    message: dict[str, Any] = {"type": "update", "sequence": picture.sequence + 1}
    status = dict(picture.status)

    whole = not 0 <= now - picture.sent_whole < railway.forecast_every or status.get("plan") != reading.plan_key
    bulletin_due = not 0 <= now - status.get("bulletin", 0) < orders.BULLETIN_EVERY
    due = bulletin_due or now >= min(picture.expires, picture.time + railway.positions_every)
    alarms = ranges = None
    samples = []
    learned = model_revision(railway)
    inputs = f"{reading.summary} {resources_version(railway)} {learned} {orders.open_orders(railway).count()}"
    if whole or due or inputs != picture.inputs:
        prospect = foresee(situation, model_of(railway, learned))
        forecast, expected = prospect.plain, prospect.expected
        causes = Causes(forecast)
        found = find_alarms(forecast, causes, railway.feed_silence, raised_keys(railway))
        alarms = [*(noted(situation.plan, alarm) for alarm in found), *concern_alarms(railway, forecast)]
        for _receiver, more in forecast_made.send(Railway, railway=railway, forecast=forecast):
            alarms += cast("list[AlarmNote]", more)
        shown = reading.signalling
        # The last under a key stands, so a lost link takes the place of a silent feed.
        alarms = list({alarm.key: alarm for alarm in (*alarms, *signalling_alarms(shown))}.values())
        status |= {name: shown.get(name, []) for name in ("manual", "unnumbered")}
        doubtful = {*shown.get("doubts", ()), *shown.get("presumed", ())}
        positions, trains = drawing.position_rows(expected, doubtful), drawing.train_rows(expected)
        if prospect.ranges or status.get("ranged"):
            ranges, status["ranged"] = drawing.range_rows(prospect), bool(prospect.ranges)
        changes |= {"positions": positions, "trains": trains, "causes": drawing.cause_rows(causes), "time": now}
        expires = min(drawing.expiry(forecast), drawing.expiry(expected))
        changes |= {"inputs": inputs, "last_actual": reading.last_actual, "expires": expires}
        before = {} if whole else picture.trains
        changed = {key: row for key, row in trains.items() if before.get(key) != row}
        message |= {"positions": positions, "whole": whole, "trains": changed | dict.fromkeys(before.keys() - trains)}
        status |= {"plan": reading.plan_key, "restrictions": drawing.restriction_rows(situation)}
        if bulletin_due:
            changes["bulletin"], status["bulletin"] = drawing.bulletin(expected), now
        if status.get("sampled") != now // SAMPLE_EVERY:
            samples, status["sampled"] = samples_of(railway, expected), now // SAMPLE_EVERY
        if whole:
            changes["sent_whole"] = now
    for _receiver, extra in status_wanted.send(Railway, railway=railway):
        status |= cast("dict[str, Any]", extra)

    with transaction.atomic():
        railway.lock()
        ours = Picture.objects.filter(pk=picture.pk, sequence=picture.sequence)
        if not ours.exists():
            return
        if railway.simulated:
            orders.confirm_for_absent_staff(railway, now)
        if alarms is not None:
            alarms = with_hazard_alarms(railway, alarms)
            record_alarms(railway, [*alarms, *orders.unconfirmed_alarms(railway, now)], now)
        status |= orders.summary(railway)
        status |= {
            "time": now,
            "speed": reading.speed,
            "paused": reading.paused,
            "alarms": _alarm_summary(railway, now),
        }
        ForecastSample.objects.bulk_create(samples)
        if ranges is not None:
            store_ranges(railway, ranges)
        ours.update(status=status, **changes)
        publish(railway.topic, message | {"status": status, "sent": round(time.time(), 3)})
    _kept[railway.identity] = situation.actuals, reading.last_actual


def _alarm_summary(railway: Railway, now: int) -> int:
    """Changes whenever the alarm list does, so that screens know to fetch it at once."""
    rows = railway.alarms.filter(cleared=None).order_by("pk")
    fields = rows.values_list("pk", "priority", "acknowledged", "shelved_until")
    return zlib.crc32(repr([(*row[:3], bool(row[3] and row[3].timestamp() > now)) for row in fields]).encode())
