"""The Brook line with everything on it. These functions run in the install's own process, by `comtrac shell`."""

from comtrac.accounts.credentials import grant_role
from comtrac.accounts.roles import Role
from dispatch.domain.railway.plan import Plan
from dispatch.domain.simulator.operation import arrival_delays, simulate_day
from dispatch.models import Railway
from dispatch.services.changeover import change_over
from dispatch.services.crews.staff import set_up_crews
from dispatch.services.days import plan_days
from dispatch.services.railways import create_railway
from maintenance.models import WorkOrder
from maintenance.services.orders import save_order
from shunting.services.approving import approve_extras
from tests.dispatch.services.stock.rows import with_fleet
from tests.railways import DAY, at, brook, closure
from tests.shunting.alder import planned, wanted
from tests.stored import run_to


def open_line(time):
    """It is paused at this time, and nothing is late.

    At Alder, the set of Slow 104 is shunted out of an extra train's way, and comes back as Slow 211. Beyond Eyot, a
    gang is to start work behind Slow 103.
    """
    railway = create_railway("brook", brook(), "brook.toml", simulated_day=DAY)
    approve_extras(planned(railway, DAY, wanted("10:24", "10:33", arrival_track="3", departure_track="3")), None)
    set_up_crews(with_fleet(railway), None)
    change_over(railway)
    start, end = (railway.local(railway.origin(DAY) + at(each)) for each in ("09:52", "11:00"))
    work = {"title": "Walk", "kind": "between", "start": start, "end": end}
    site = {"station": "Eyot", "towards": "Ford", "line": "single", "low": 42_000, "high": 42_400}
    save_order(WorkOrder(railway=railway), [], None, in_charge=grant_role("gang", Role.MAINTAINER).user, **work, **site)
    for role in (Role.DISPATCHER, Role.DRIVER):
        grant_role("ann", role)
    run_to(railway, time)


def jump_to(time):
    run_to(Railway.objects.get(), time)


def lateness_if_left_alone(station, towards, start, end):
    """The seconds that the day's arrivals at stops are late, with this closure and no dispatcher."""
    timetable = plan_days(Railway.objects.get(), [DAY])[0].timetable
    actual = simulate_day(Plan.of_day(timetable), [closure(station, towards, at(start), at(end))])
    return sum(max(delay, 0) for delay in arrival_delays(timetable, actual))
