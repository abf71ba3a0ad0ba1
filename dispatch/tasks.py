"""The Celery tasks. Each loads its railway and calls one service."""

import threading
from collections.abc import Callable
from typing import Any

from celery.signals import worker_init

from comtrac.runtime.apart import run_apart
from dispatch.models import Railway
from dispatch.services.adjustments import adjust_locally
from dispatch.services.changeover import change_over
from dispatch.services.editing.patterns import BUILD_PATTERN, build_pattern
from dispatch.services.feeds.polling import poll_feed
from dispatch.services.feeds.replay import prepare_days
from dispatch.services.jobs import (
    ADJUST,
    CHANGE_OVER,
    POLL_FEED,
    PREPARE_DAYS,
    READ_UPLOAD,
    SIMULATE,
    START_SIMULATION,
    TIDY,
    WATCH,
    WORK_GATEWAY,
    WORK_ON_DRAFT,
)
from dispatch.services.learning.lessons import learn_in_the_background
from dispatch.services.learning.store import LEARN
from dispatch.services.proposals import prepare_solver, take_up_draft
from dispatch.services.retention import tidy
from dispatch.services.signalling.gateway import work_gateway
from dispatch.services.simulation import advance_simulation, start_simulation
from dispatch.services.statistics.figures import COUNT_DAYS, count_days
from dispatch.services.training.debrief import debrief_exercise
from dispatch.services.training.exercises import prepare_exercise
from dispatch.services.training.jobs import DEBRIEF, PREPARE
from dispatch.services.uploads import read_upload
from dispatch.services.watch import watch_in_turn


def for_railway(service: Callable[[Railway], None]) -> Callable[[str], None]:
    def handle(subject: str) -> None:
        if railway := Railway.objects.filter(pk=subject).first():
            service(railway)

    return handle


SIMULATE.handler(for_railway(advance_simulation))
WATCH.handler(for_railway(watch_in_turn))
WORK_GATEWAY.handler(for_railway(work_gateway))
TIDY.handler(for_railway(tidy))
CHANGE_OVER.handler(for_railway(change_over))
ADJUST.handler(for_railway(adjust_locally))
POLL_FEED.handler(for_railway(poll_feed))
PREPARE_DAYS.handler(for_railway(prepare_days))
LEARN.handler(for_railway(learn_in_the_background))
WORK_ON_DRAFT.handler(lambda subject: take_up_draft(int(subject)))
READ_UPLOAD.handler(lambda subject: read_upload(int(subject)))
PREPARE.handler(lambda subject: prepare_exercise(int(subject)))
DEBRIEF.handler(lambda subject: debrief_exercise(int(subject)))
COUNT_DAYS.handler(count_days)
BUILD_PATTERN.handler(lambda subject: build_pattern(int(subject)))
START_SIMULATION.handler(lambda subject: start_simulation(*map(int, subject.split())))


@worker_init.connect
def _prepare_solver_in_the_background(**_: Any) -> None:
    threading.Thread(target=run_apart, args=[prepare_solver], name="solver warm-up", daemon=True).start()
