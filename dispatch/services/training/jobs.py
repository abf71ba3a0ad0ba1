"""The jobs of an exercise, whose subject is its id."""

from comtrac.runtime.jobs import JobKind
from comtrac.runtime.models import Job
from dispatch.models import Railway

PREPARE = JobKind("dispatch.prepare_exercise", queue="solvers")
DEBRIEF = JobKind("dispatch.debrief_exercise", queue="solvers")


def stop_ticking(railway: Railway) -> None:
    """Every job that recurs for it."""
    Job.objects.filter(task__startswith="dispatch.", subject=str(railway.pk), every__isnull=False).delete()
