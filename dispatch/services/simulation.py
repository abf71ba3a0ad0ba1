"""Running a simulated railway, and setting its pace."""

import time
from collections.abc import Callable

from django.db import transaction
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.railway.clock import HOUR
from dispatch.domain.railway.plan import Plan
from dispatch.domain.simulator.noise import Noise
from dispatch.domain.simulator.operation import Operation
from dispatch.models import Railway, Simulation
from dispatch.models.railway import FASTEST
from dispatch.services.feeds.replay import replay_step
from dispatch.services.jobs import START_SIMULATION, WATCH
from dispatch.services.keeping import Kept
from dispatch.services.plans import current_plan, plan_version
from dispatch.services.readings import binding_restrictions
from dispatch.services.signalling.store import store_results
from dispatch.services.training.playing import play

LONGEST_STEP = 3
"""Real seconds that one step makes up for. Beyond that the clock has stood still, as while the server was down."""
REAL_TIME_HOLD = 12

_kept: Kept[tuple[int, Operation]] = Kept()
"""Each railway's operation as of a revision, to spare rebuilding it from the stored state."""


def advance_simulation(railway: Railway) -> None:
    """Run on by as much railway time as the real time since the last step is worth."""
    simulation = Simulation.objects.defer("state").get(railway=railway)
    if simulation.paused:
        return
    wall = time.time()
    since = simulation.advanced if 0 <= wall - simulation.advanced <= LONGEST_STEP else wall - 1
    pace = simulation.pace
    if seconds := int((wall - since) * pace):
        _step(railway, simulation, simulation.time + seconds, since + seconds / pace)


def keep_real_time(railway: Railway) -> None:
    """Hold a simulated clock at 1x. The hold lapses unless this is called again every few seconds."""
    wall = time.time()
    running_out = Simulation.objects.filter(railway=railway, real_time_until__lt=wall + REAL_TIME_HOLD / 2)
    if railway.simulated and running_out.exists():
        running_out.update(real_time_until=wall + REAL_TIME_HOLD)


def run_ahead(railway: Railway, until: int, progress: Callable[[float], None] = lambda share: None) -> None:
    """Run a simulation to a later moment as fast as possible."""
    start = railway.now()
    while (simulation := Simulation.objects.defer("state").get(railway=railway)).time < until:
        _step(railway, simulation, min(until, simulation.time + HOUR // 2), time.time(), clock=until)
        progress((simulation.time - start) / (until - start))


def start_simulation_at(railway: Railway, moment: int) -> None:
    """Have a job run a new simulation up to this moment, and then let its clock go."""
    START_SIMULATION.start(f"{railway.pk} {moment}")


def start_simulation(pk: int, moment: int) -> None:
    if railway := Railway.objects.filter(pk=pk).first():
        run_ahead(railway, moment)
        set_pace(railway, None, paused=False)


def _step(railway: Railway, simulation: Simulation, until: int, wall: float, clock: int | None = None) -> None:
    """The work is done outside the transaction, and thrown away if anyone else has changed the railway meanwhile."""
    if railway.replayed:
        replay_step(railway, simulation, until, wall)
        return
    until = play(railway, simulation.time, until)
    plan = current_plan(railway, simulation.time)
    operation = _operation(railway, simulation, plan)
    restrictions = binding_restrictions(railway, simulation.time)
    reports = operation.run_until(until, restrictions)
    with transaction.atomic():
        railway.lock()
        if plan_version(railway) != plan.version or binding_restrictions(railway, simulation.time) != restrictions:
            return
        unchanged = Simulation.objects.filter(pk=simulation.pk, revision=simulation.revision)
        if not unchanged.update(time=until, advanced=wall, revision=simulation.revision + 1, state=operation.state()):
            return
        store_results(railway, operation.control, reports, clock or until)
    _kept[railway.identity] = simulation.revision + 1, operation


def _operation(railway: Railway, simulation: Simulation, plan: Plan) -> Operation:
    revision, operation = _kept.pop(railway.identity) or (None, None)
    if operation and revision == simulation.revision and operation.plan is plan:
        operation.line.noise = Noise(simulation.seed)
        return operation
    return Operation(plan, simulation.seed, simulation.state)


@transaction.atomic
def set_pace(railway: Railway, user: User | None, speed: int | None = None, paused: bool | None = None) -> None:
    if not railway.simulated:
        raise InputError(_("a live railway runs in real time"))
    if speed is not None and not 1 <= speed <= FASTEST:
        raise InputError(_("the speed must be from 1 to {fastest}").format(fastest=FASTEST), "speed")
    railway.lock()
    simulation = Simulation.objects.defer("state").get(railway=railway)
    simulation.speed = simulation.speed if speed is None else speed
    simulation.paused = simulation.paused if paused is None else paused
    simulation.advanced = time.time()
    # A step that is under way must not move the clock after this.
    simulation.revision += 1
    simulation.save(update_fields=["speed", "paused", "advanced", "revision"])
    audit(user, "set pace", railway.slug, "paused" if simulation.paused else f"{simulation.speed}x")
    WATCH.wake(railway.pk)
