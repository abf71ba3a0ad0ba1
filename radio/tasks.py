"""The Celery tasks."""

from dispatch.models import Railway
from radio.services.link import EXCHANGE
from radio.services.log import FORGET, forget_recordings
from radio.services.running import run_exchange


@EXCHANGE.handler
def exchange(subject: str) -> None:
    if railway := Railway.objects.filter(pk=subject).first():
        run_exchange(railway)


@FORGET.handler
def forget(subject: str) -> None:
    if railway := Railway.objects.filter(pk=subject).first():
        forget_recordings(railway)
    else:
        FORGET.stop(subject)
