"""What is stored of the network: the faults that an instructor has injected, and the emulator's last report."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from dispatch.domain.errors import InputError
from dispatch.models import Railway
from dispatch.services.plans import current_plan
from maintenance.domain.lineside.layout import Layout
from maintenance.domain.lineside.medium import Faults
from maintenance.models import LinesideState

REPORT_LIFE = 5
"""Seconds. An older report was left by an emulator that has died."""

_layout = lru_cache(maxsize=8)(Layout)


def layout_of(railway: Railway) -> Layout:
    return _layout(current_plan(railway, railway.now()).network.sections)


def faults_of(railway: Railway) -> Faults:
    stored = LinesideState.objects.filter(railway=railway).values_list("faults", flat=True).first()
    return Faults.from_json(stored or {})


@transaction.atomic
def change_faults(railway: Railway, change: Callable[[Faults], Faults]) -> None:
    """The emulator takes them up within a second."""
    if not railway.simulated:
        raise InputError(_("nothing is emulated on a live railway"))
    railway.lock()
    faults = change(faults_of(railway)).as_json()
    LinesideState.objects.update_or_create(railway=railway, defaults={"faults": faults})


def break_unit(railway: Railway, fault: str, terminal: int) -> None:
    """`fault` is dead, stuck or cut."""
    count = len(layout_of(railway).posts)
    if not 1 <= terminal <= count:
        raise InputError(_("the terminals are numbered from 1 to %(count)d") % {"count": count}, "terminal")
    change_faults(railway, lambda faults: replace(faults, **{fault: getattr(faults, fault) | {terminal}}))


def mend_unit(railway: Railway, fault: str, terminal: int) -> None:
    change_faults(railway, lambda faults: replace(faults, **{fault: getattr(faults, fault) - {terminal}}))


def store_report(railway: Railway, report: dict[str, Any]) -> None:
    values = {"report": report, "reported": time.time()}
    if not LinesideState.objects.filter(railway=railway).update(**values):
        LinesideState.objects.get_or_create(railway=railway, defaults=values)


def report_of(railway: Railway) -> dict[str, Any]:
    """Empty while the emulator is not running."""
    fresh = LinesideState.objects.filter(railway=railway, reported__gt=time.time() - REPORT_LIFE)
    return fresh.values_list("report", flat=True).first() or {}
