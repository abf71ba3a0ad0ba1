"""What an exercise's jobs share: showing progress, and a railway to work on for a moment."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.db import transaction
from django.utils.translation import gettext as _

from dispatch.domain.errors import InputError
from dispatch.models import Railway
from dispatch.models.training import Exercise
from dispatch.services.railways import delete_railway
from dispatch.services.training.jobs import stop_ticking


class Cancelled(Exception):
    """The exercise has been deleted, or its work stopped."""


class Work:
    def __init__(self, exercise: Exercise) -> None:
        self.exercise = exercise
        self.ours = Exercise.objects.filter(pk=exercise.pk, state=exercise.state, failure="")

    def progress(self, first: float, last: float) -> Callable[[float], None]:
        """For a part of the work that takes it from one share to another."""

        def report(share: float) -> None:
            if not self.ours.update(progress=first + share * (last - first)):
                raise Cancelled

        return report

    @contextmanager
    def reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except Cancelled:
            return
        except InputError as error:
            self.ours.update(failure=error.cause)
        except Exception:
            # Deleting an exercise takes its railways from under the job, and that is no fault.
            if self.ours.update(failure=_("this could not be worked out; the server's log has the error")):
                raise

    @contextmanager
    def scratch(self, make: Callable[[str], Railway]) -> Iterator[Railway]:
        """`make` is given a slug."""
        with transaction.atomic():
            discard_scratch(self.exercise)
            railway = make(f"scratch-{secrets.token_hex(6)}")
            stop_ticking(railway)
            if not self.ours.update(scratch=railway):
                raise Cancelled
        try:
            yield railway
        finally:
            delete_railway(railway, None)


def discard_scratch(exercise: Exercise) -> None:
    """A job that was cut short leaves one behind."""
    for railway in Railway.objects.filter(scratch_for=exercise):
        delete_railway(railway, None)
