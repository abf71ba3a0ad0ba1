"""Each process says in the database that it is alive, so that any server can tell how the whole install is doing."""

import os
import secrets
import shutil
import socket
from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from comtrac.runtime.models import Process

GONE_AFTER = timedelta(seconds=5)
FORGOTTEN_AFTER = timedelta(hours=1)
"""Until then, the row of a process that died shows that it did."""


def alive() -> QuerySet[Process]:
    return Process.objects.filter(seen__gt=timezone.now() - GONE_AFTER)


def served_queues() -> set[str]:
    """Those that a worker has taken within a minute. One that is only slow to say so must not be left without work."""
    lately = Process.objects.filter(seen__gt=timezone.now() - timedelta(minutes=1))
    return {queue for queues in lately.values_list("queues", flat=True) for queue in queues}


def _disk() -> dict[str, Any]:
    try:
        usage = shutil.disk_usage(settings.DATA_DIR)
    except OSError:
        return {}
    return {"disk": {"free": usage.free, "total": usage.total}}


class Presence:
    def __init__(self, roles: Sequence[str], queues: Sequence[str], figures: Callable[[], dict[str, Any]]) -> None:
        self._figures = figures
        self._name = secrets.token_hex(8)
        self._row = {"roles": list(roles), "queues": list(queues), "started": timezone.now()}
        self._row |= {"host": socket.gethostname(), "pid": os.getpid()}

    def refresh(self) -> None:
        news = {"seen": timezone.now(), "figures": self._figures() | _disk()}
        if not Process.objects.filter(name=self._name).update(**news):
            Process.objects.filter(seen__lt=timezone.now() - FORGOTTEN_AFTER).delete()
            Process.objects.create(name=self._name, **self._row, **news)

    def withdraw(self) -> None:
        Process.objects.filter(name=self._name).delete()
