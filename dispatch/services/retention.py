"""Removing what has been kept for long enough. Running records, decisions and orders are never removed."""

import time
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.contrib.sessions.models import Session
from django.db.models import QuerySet
from django.utils import timezone

from dispatch.domain.railway.clock import DAY
from dispatch.models import Railway
from dispatch.services.jobs import TIDY
from dispatch.services.reports import old_occupation
from dispatch.services.uploads import abandoned_uploads

BATCH = 500
"""Rows in one transaction."""
TURN = 2
"""Seconds after which the job ends, and asks to be run again for the rest."""
GATEWAY_REPORTS_KEPT = timedelta(hours=1)


def _expired(railway: Railway) -> Iterator[QuerySet[Any]]:
    now, limit = timezone.now(), railway.local(railway.now() - railway.keep_days * DAY)
    yield old_occupation(railway)
    yield railway.gateway_reports.filter(taken=True, received__lt=now - GATEWAY_REPORTS_KEPT)
    yield railway.alarms.filter(cleared__lt=limit)
    yield railway.reports.filter(kept_from__lt=limit)
    # These two belong to no railway. Looking costs next to nothing, so each railway's job does.
    yield Session.objects.filter(expire_date__lt=now)
    yield abandoned_uploads()


def tidy(railway: Railway) -> None:
    deadline = time.monotonic() + TURN
    for rows in _expired(railway):
        while batch := list(rows.values_list("pk", flat=True)[:BATCH]):
            started = time.monotonic()
            # By id alone. Given the age too, SQLite would walk the whole backlog while it held the lock.
            rows.model.objects.filter(pk__in=batch).delete()
            if len(batch) < BATCH:
                break
            # SQLite keeps no queue of writers, so one that never paused would shut the others out.
            time.sleep(time.monotonic() - started)
            if time.monotonic() > deadline:
                TIDY.wake(railway.pk)
                return
