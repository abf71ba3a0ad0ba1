from datetime import timedelta

from dispatch.domain.railway.changes import ChangeClass, Relink
from dispatch.domain.railway.editor import At
from dispatch.services.decisions import lift_restriction, reverse_decision
from dispatch.services.drawing import plan_document
from dispatch.services.plans import plan_for
from dispatch.services.railways import create_railway
from dispatch.services.statistics.history import history_of
from dispatch.services.statistics.reading import key_around
from dispatch.services.statistics.replay import replay_document
from tests.dispatch.services.statistics.acts import cancel, decide, retime
from tests.disrupted import key
from tests.railways import DAY, at, source_of
from tests.stored import close_section, run_to


def test_the_steps_add_up_to_the_plan_at_each_of_its_versions(simulated, user_with):
    cancelled = decide(simulated, cancel("Slow 217", "Alder", "Dale"))
    decide(simulated, cancel("Slow 110", "Ford", "Dale"), ChangeClass(key("Slow 209"), At("Alder"), "Fast"))
    decide(simulated, Relink(key("Slow 213"), At("Alder"), None), retime(simulated, "Slow 205", "Beck", "09:40"))
    reverse_decision(cancelled, user_with("dispatcher"))
    document = replay_document(simulated, DAY)
    runs = {run["key"]: run for run in document["plan"]["runs"]}
    assert [step["version"] for step in document["steps"]] == [1, 2, 3, 4]
    for step in document["steps"]:
        runs |= step["runs"]
        wanted = {
            run["key"]: run for run in plan_document(plan_for(key_around(simulated, DAY, step["version"])))["runs"]
        }
        shown = {name: run | {"times": run.get("published", run["times"])} for name, run in runs.items() if run}
        assert {name: {field: run[field] for field in wanted[name]} for name, run in shown.items()} == wanted
    assert runs[key("Slow 205")]["times"][3] == at("09:40")


def test_today_ends_now_and_a_restriction_keeps_the_end_that_it_was_given(simulated, user_with):
    user, origin = user_with("dispatcher"), simulated.origin(DAY)
    closed = close_section(simulated, "Dale", "Eyot", 30)
    decision = decide(simulated, cancel("Slow 217", "Alder", "Dale"), user=user)
    run_to(simulated, "09:10")
    lift_restriction(closed, user)
    run_to(simulated, "09:12")
    reverse_decision(decision, user)
    document = replay_document(simulated, DAY)
    (restriction,) = document["restrictions"]
    assert [restriction[name] - origin for name in ("known", "lifted", "end")] == list(
        map(at, ("9:05", "9:10", "9:35"))
    )
    assert document["end"] - origin == at("09:12") >= max(max(ran["times"]) for ran in document["ran"].values())
    assert [(f"{each.at:%H:%M}", each.act, each.user, each.runs) for each in history_of(simulated, DAY)] == [
        ("09:05", "made", None, []),
        ("09:05", "made", user, [key("Slow 217")]),
        ("09:10", "lifted", None, []),
        ("09:12", "reversed", user, [key("Slow 217")]),
    ]


def test_a_train_across_midnight_is_whole_on_both_days(db):
    times = "train,station,arrival,departure\nowl,A,,23:40\nowl,B,23:50,23:51\nowl,C,24:20,\n"
    railway = create_railway("night", source_of(times=times, stations="station,km\nA,0\nB,10\nC,20\n"), "night", DAY)
    run_to(railway, "26:00")
    own, following = (replay_document(railway, DAY + timedelta(days=n)) for n in (0, 1))
    ran = own["ran"][key("owl")]["times"]
    assert len(ran) == 6
    assert own["end"] - own["start"] >= ran[-1] > at("24:15")
    assert following["ran"][key("owl")]["times"] == [time - 86400 for time in ran]
