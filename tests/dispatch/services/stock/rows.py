"""Ways to give a stored railway sets, and to move it on."""

from datetime import timedelta

from django.db import transaction

from dispatch.domain.planning.stock.fleet import JOB, trains_in
from dispatch.domain.railway.clock import HOUR
from dispatch.models import Simulation
from dispatch.services.railways import create_railway
from dispatch.services.stock import store
from dispatch.services.stock.allocating import allocate_directly, plan_ahead
from dispatch.services.stock.closing import close_day
from dispatch.services.stock.depots import sign_off
from dispatch.services.stock.fleet import set_up_fleet
from tests.railways import DAY, brook


def day(n):
    return DAY + timedelta(days=n)


def just_begun():
    """The Brook line with its clock at its first train, which is quicker to make than one that has run."""
    railway = create_railway("brook", brook(), "brook.toml", simulated_day=DAY)
    jump_to(railway, railway.origin(DAY) + 8 * HOUR)
    return railway


def with_fleet(railway, user=None):
    railway.plans_itself = True
    railway.save(update_fields=["plans_itself"])
    set_up_fleet(railway, user)
    plan_ahead(railway)
    return railway


def jump_to(railway, time):
    """Moves a simulated railway's clock, without running its trains."""
    Simulation.objects.filter(railway=railway).update(time=time)


def close(railway, date):
    jump_to(railway, railway.origin(date) + 27 * HOUR)
    with transaction.atomic():
        return close_day(railway, date, railway.now())


def jobs(railway, date):
    return [
        (name, task) for name, tasks in store.allocation(railway)[date].items() for task in tasks if task.kind == JOB
    ]


def workings(railway, date, state=store.APPROVED):
    lines = store.allocation(railway, state)[date]
    return {name: [task.name for task in trains_in(tasks)] for name, tasks in lines.items() if trains_in(tasks)}


def fill(railway, user):
    """At least one row of each model."""
    now = railway.now()
    with_fleet(railway, user)
    close(railway, DAY)
    name, job = min(jobs(railway, day(1)), key=lambda each: each[1].start)
    sign_off(railway, user, day(1), name, job.name)
    name, trains = next(iter(workings(railway, day(2)).items()))
    allocate_directly(railway.sets.get(name=name), user, day(2), trains)
    jump_to(railway, now)
