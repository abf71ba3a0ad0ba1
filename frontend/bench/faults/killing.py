"""The faults."""

import subprocess
import time
from collections.abc import Sequence
from random import Random

import psutil

from comtrac.runtime.services import Service, Services
from comtrac.runtime.trial import Trial
from frontend.bench.faults.shift import Shift

READY = {"worker": "Working on:", "scheduler": "Scheduling."}
LONG_OUTAGE = 20
"""Long enough for a client that backs off to show it."""


def break_cluster(shift: Shift, services: Services, rounds: int, random: Random) -> None:
    """The older of a pair is killed, since it has taken over whatever the other had. Last, both are."""
    machines = list(shift.link.machines)
    for number in range(rounds):
        for part in ("worker", "scheduler", "serve"):
            time.sleep(random.uniform(0, 1))
            _kill(machines[0], part)
            shift.recover(part)
            _restart(shift, machines[:1], part)
        machines.reverse()
        for name, service in (("redis", services.redis), ("postgresql", services.postgres)):
            _interrupt(shift, name, service, random.uniform(1, 5) if number else LONG_OUTAGE)
    for part in ("worker", "scheduler", "serve"):
        for machine in machines:
            _kill(machine, part)
        _restart(shift, machines, part)
        shift.recover(part)


def break_embedded(shift: Shift, kills: int, random: Random) -> None:
    """Every other time it is killed again while it starts, which is not counted."""
    [machine] = shift.link.machines
    for number in range(kills):
        time.sleep(random.uniform(0, 3))
        _kill(machine, "serve")
        if number % 2:
            machine.start("serve", "--port", machine.port)
            time.sleep(random.uniform(1, 3))
            _kill(machine, "serve")
        machine.start_server()
        shift.recover("embedded")


def fill_disk(shift: Shift) -> bool:
    """For a while the system refuses the embedded server's every write to a file. Only Linux can be asked to."""
    if not hasattr(psutil, "RLIMIT_FSIZE"):
        return False
    server = psutil.Process(shift.link.machines[0].processes[0].pid)
    limits = server.rlimit(psutil.RLIMIT_FSIZE)
    server.rlimit(psutil.RLIMIT_FSIZE, (0, limits[1]))
    time.sleep(6)
    server.rlimit(psutil.RLIMIT_FSIZE, limits)
    shift.recover("full_disk")
    return True


def _interrupt(shift: Shift, name: str, service: Service, seconds: float) -> None:
    service.kill()
    down = time.time()
    time.sleep(seconds)
    service.start()
    shift.recover(name, down)


def _kill(machine: Trial, part: str) -> None:
    process = next(each for each in machine.processes if part in _words(each))
    machine.processes.remove(process)
    process.kill()
    process.wait()


def _words(process: "subprocess.Popen[bytes]") -> Sequence[object]:
    return process.args if isinstance(process.args, list) else ()


def _restart(shift: Shift, machines: Sequence[Trial], part: str) -> None:
    """It returns when the first is back."""
    first, *others = machines
    if part == "serve":
        for machine in others:
            machine.start(part, "--port", machine.port)
        first.start_server()
        return
    before = first.log.count(READY[part])
    for machine in machines:
        machine.start(part)
    shift.wait_until(lambda: first.log.count(READY[part]) > before, lambda: f"the {part} did not start")
