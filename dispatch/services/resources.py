"""Telling the forecast that something has changed which its alarms depend on, but not its times."""

from django.db.models import F

from dispatch.models import Railway
from dispatch.services.jobs import WATCH


def resources_version(railway: Railway) -> int:
    return Railway.objects.values_list("resources_version", flat=True).get(pk=railway.pk)


def resources_changed(railway: Railway) -> None:
    """Call it in every transaction that changes sets, crews, or the alarms of another app."""
    Railway.objects.filter(pk=railway.pk).update(resources_version=F("resources_version") + 1)
    WATCH.wake(railway.pk)
