"""A railway's stored model, and asking for a new one."""

from datetime import datetime
from functools import lru_cache
from typing import Any

from django.dispatch import receiver

from comtrac.runtime.jobs import JobKind
from comtrac.runtime.models import Job
from dispatch.domain.forecast.learning.model import Model
from dispatch.models import ActualTime, Railway
from dispatch.models.learning import ForecastRanges, Learning
from dispatch.signals import demo_opened

LEARN = JobKind("dispatch.learn", queue="solvers")
BUSY_MORNING = 500
"""Actual times. A range from a morning with fewer would be mostly chance."""


def ask_to_learn(railway: Railway) -> None:
    LEARN.start(railway.pk)


def is_learning(railway: Railway) -> bool:
    return Job.objects.filter(task=LEARN.task, subject=str(railway.pk)).exists()


@receiver(demo_opened)
def _learn_the_demo(railway: Railway, **_: Any) -> None:
    """The job runs once the demo is being served, so its start is no slower."""
    if railway.loaded_days.exists() or ActualTime.objects.filter(day__railway=railway).count() >= BUSY_MORNING:
        ask_to_learn(railway)


def model_revision(railway: Railway) -> int:
    """It is 0 until the railway has first tried to learn."""
    return Learning.objects.filter(railway=railway).values_list("revision", flat=True).first() or 0


def model_of(railway: Railway, revision: int) -> Model | None:
    return _model(railway.identity, revision) if revision else None


@lru_cache(maxsize=8)
def _model(railway: tuple[int, datetime], revision: int) -> Model | None:
    arrays = Learning.objects.filter(railway=railway[0]).values_list("arrays", flat=True).first()
    model = Model.from_bytes(bytes(arrays)) if arrays else None
    if arrays and model is None:
        # Another version of the product stored it.
        LEARN.start(railway[0])
    return model


def store_ranges(railway: Railway, trains: dict[str, list[list[int]]]) -> None:
    if not ForecastRanges.objects.filter(railway=railway).update(trains=trains):
        ForecastRanges.objects.create(railway=railway, trains=trains)


def stored_ranges(railway: Railway) -> dict[str, list[list[int]]]:
    return ForecastRanges.objects.filter(railway=railway).values_list("trains", flat=True).first() or {}
