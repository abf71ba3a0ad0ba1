import gc
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from dispatch.services import keeping
from dispatch.services.keeping import Kept, latest_for_each
from dispatch.services.plans import current_plan, day_as_worked
from dispatch.services.railways import create_railway, delete_railway
from dispatch.services.watch import watch_railway
from tests.railways import DAY, brook
from tests.stored import run_to


def test_each_owner_has_places_of_its_own():
    made = []

    @latest_for_each(lambda owner, number: owner, size=2)
    def make(owner, number):
        made.append((owner, number))
        return [owner, number]

    first = make("a", 1)
    for number in (1, 2, 1, 3, 1, 2):
        make("b", number)
    assert make("a", 1) is first
    assert made == [("a", 1), ("b", 1), ("b", 2), ("b", 3), ("b", 2)]


def test_what_lies_idle_is_let_go_and_what_is_read_is_not(monkeypatch):
    kept, now = Kept(), keeping.time.monotonic()
    kept["idle"] = kept["read"] = 1
    monkeypatch.setattr(keeping, "time", type("Clock", (), {"monotonic": lambda: now}))
    for _ in range(2):
        now += keeping.IDLE - 1
        assert kept.get("read") == 1
    assert kept.get("idle") is None
    keeping._entries.clear()


def test_going_through_past_days_does_not_push_out_the_working_plan(live):
    plan = current_plan(live, live.now())
    for days in range(1, 12):
        day_as_worked(live, DAY - timedelta(days=days))
    assert current_plan(live, live.now()) is plan


def test_a_deleted_railways_plan_is_let_go(simulated, monkeypatch):
    run_to(simulated, "09:10")
    plan = weakref.ref(current_plan(simulated, simulated.now()))
    delete_railway(simulated, None)
    monkeypatch.setattr(keeping, "IDLE", 0)
    watch_railway(create_railway("other", brook(), "brook.toml"))
    gc.collect()
    assert plan() is None


def test_threads_that_want_the_same_value_at_once_work_it_out_once():
    worked_out, together = [], threading.Barrier(4)

    @latest_for_each(lambda number: "railway", size=2)
    def slow(number):
        worked_out.append(number)
        time.sleep(0.1)
        return object()

    def ask(_):
        together.wait()
        return slow(1)

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(ask, range(4)))) == 1
    assert worked_out == [1]
