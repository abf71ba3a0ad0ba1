"""One closure, followed through every screen. Each step compares what two or more of them say.

The clock stands still between jumps, so every screen shows the same moment. The solver has a deadline, and what it
proposes may differ from run to run: the steps take that from the screen, and do not know it beforehand.
"""

import re
from itertools import pairwise
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.disruption import line
from tests.browser.disruption.screens import Screens, cells, in_minutes, minute, texts
from tests.browser.graph import trace_names
from tests.browser.signing_in import sign_in
from tests.railways import DAY, at, eventually

CLOSED, REOPENED, MEANWHILE, ALL_OVER = "09:20", "10:05", "09:50", "14:30"
CAUSE, REASON = "Line closed from Dale to Eyot", "Flooding at Eyot"
CLOSURE = f"{CAUSE}, {CLOSED}–{REOPENED}"
PATIENCE = 90
"""Seconds, for a busy machine."""


def test_every_screen_tells_the_same_story_of_one_closure(story):
    story.the_closure_raises_one_alarm_that_agrees_with_its_trains()
    story.the_boards_show_the_forecast()
    story.the_worksite_waits_for_its_start_train()
    story.the_shunting_plan_is_broken_by_the_same_delay()
    story.a_late_set_makes_its_next_train_late()
    story.a_crew_would_miss_its_train_and_is_relieved()

    story.a_recovery_is_proposed_and_one_change_is_pinned()
    story.the_pinned_change_is_approved_and_then_the_rest()
    story.the_forecast_becomes_what_was_proposed()
    story.the_orders_reach_the_stations_and_one_confirms()
    story.the_boards_show_the_forecast()
    story.the_worksite_waits_for_its_start_train()
    story.the_shunting_plan_is_repaired()

    story.time_passes_until(MEANWHILE)
    story.the_control_room_lists_the_late_trains()
    story.the_terminals_bulletin_has_the_same_delays()
    story.the_driver_has_the_same_orders_and_is_called_where_the_train_stands()

    story.time_passes_until(ALL_OVER)
    story.the_trains_ran_as_promised_and_less_late_than_if_left_alone()
    story.the_statistics_charge_the_lost_time_to_the_closure()
    story.the_replay_shows_what_the_control_room_showed()


@pytest.fixture
def story(trial, open_room, open_page):
    trial.environment["PYTHONPATH"] = str(Path(__file__).parents[2])
    left_alone = on_the_line(
        trial, f"open_line({CLOSED!r})", f"print(lateness_if_left_alone('Dale', 'Eyot', {CLOSED!r}, {REOPENED!r}))"
    )
    trial.serve()
    room, window = open_room(trial, "ann", "brook"), open_page({"width": 1366, "height": 768})
    for page in (room, window):
        page.set_default_timeout(1000 * PATIENCE)
    sign_in(window, trial, "ann", "/boards/brook/")
    return Story(trial, room, Screens(window, trial.address), int(left_alone))


def on_the_line(trial, *statements):
    return trial.run("shell", "-v0", "-c", "; ".join((f"from {line.__name__} import *", *statements)))


def until(probe):
    return eventually(probe, PATIENCE)


def as_delay(seconds):
    return f"+{seconds // 60}:{seconds % 60:02}"


class Story:
    """The steps, in order. What a later one compares is kept as an attribute."""

    def __init__(self, trial, room, screens, left_alone):
        self.trial, self.room, self.screens, self.left_alone = trial, room, screens, left_alone

    def alarm_row(self, name):
        row = self.room.locator("#alarms tr", has=self.room.locator("th", has_text=name))
        row.wait_for()
        return row

    def wait_for(self, selector, text):
        self.room.locator(selector, has_text=text).first.wait_for()

    def time_passes_until(self, time):
        on_the_line(self.trial, f"jump_to({time!r})")
        self.wait_for("#clock", f"{time}:00")

    def the_closure_raises_one_alarm_that_agrees_with_its_trains(self):
        room = self.room
        room.get_by_role("button", name="Restrict a section…").click()
        room.get_by_label("Section", exact=True).select_option(label="Dale → Eyot")
        room.get_by_label("Minutes").fill(str((at(REOPENED) - at(CLOSED)) // 60))
        room.get_by_label("Reason").fill(REASON)
        room.get_by_role("button", name="Impose").click()
        (self.alarm,) = (alarm,) = self.screens.alarms(self.alarm_row("Restriction"))
        assert texts(room.locator("#alarms .what > .quiet")) == [f"· {CAUSE}"] * room.locator("#alarms tr").count()

        ((self.first_stopped, name, lost, station),) = alarm.saying(r"(.+) loses (\d+) min at (\w+)")
        held = self.screens.train(name)
        leaves = held.calls[station].departure
        assert (self.first_stopped, int(lost)) == (minute(leaves.planned), in_minutes(leaves.delay))
        assert (leaves.time, held.began_with, alarm.began_with) == (at(REOPENED), CAUSE, CAUSE)

        starts = alarm.saying(r"(.+) starts from (\w+) (\d+) min late")
        assert "Slow 211" in [name for _bites, name, *_rest in starts]
        for bites, name, station, late in starts:
            train = self.screens.train(name)
            leaves = train.calls[station].departure
            assert (bites, int(late), train.began_with) == (minute(leaves.planned), in_minutes(leaves.delay), CAUSE)

    def the_boards_show_the_forecast(self):
        board = self.screens.board("Dale")
        assert {"Fast 3", "Slow 103", "Slow 104"} <= board.keys()
        for name, shown in board.items():
            track, _arrival, leaves = self.screens.train(name).calls["Dale"]
            late = f"{minute(leaves.time)} +{leaves.time // 60 - leaves.planned // 60}"
            assert shown == (minute(leaves.planned), track, late if leaves.delay >= 60 else "On time"), name

    def the_worksite_waits_for_its_start_train(self):
        start, _due = self.screens.worksite()
        name, time, late = re.fullmatch(r"Start train (.+) (\S+) (\S+) still to come", start).groups()
        train = self.screens.train(name)
        enters, leaves = train.calls["Eyot"].departure, train.calls["Ford"].arrival
        assert (name, late, train.began_with) == ("Slow 103", as_delay(leaves.delay), CAUSE)
        assert enters.time < at(time) < leaves.time

    def the_shunting_plan_is_broken_by_the_same_delay(self):
        (alarm,) = self.screens.alarms(self.alarm_row("Shunting plan broken"))
        pattern = r"The set of Slow 104 would be shunted (\d+) min late at Alder, by (\w+)"
        ((bites, late, siding),) = alarm.saying(pattern)
        track, arrival, _departure = self.screens.train("Slow 104").calls["Alder"]
        starts, _ends, *way = self.screens.shunting_sheet("Alder")["Shunt to the siding", "Slow 104–Slow 211"]
        alighting = 60
        assert (bites, int(late), way) == (
            minute(starts),
            in_minutes(arrival.time + alighting - starts),
            [track, siding],
        )
        on_the_sheet = texts(self.screens.page.locator("[data-late]"))
        assert on_the_sheet == [f"▲ {bites} {words}" for words, bites in alarm.effects.items()]

    def a_late_set_makes_its_next_train_late(self):
        bites, name, station, late, other = self.alarm.saying(
            r"(Slow .+) leaves (\w+) (\d+) min late, waiting for the set of (.+)"
        )[0]
        leaving, arriving = self.screens.train(name), self.screens.train(other)
        leaves = leaving.calls[station].departure
        assert (bites, int(late)) == (minute(leaves.planned), in_minutes(leaves.delay))
        assert leaves.planned < arriving.calls[station].arrival.time < leaves.time
        assert (leaving.facts["Set from"], leaving.facts["Set"]) == (other, arriving.facts["Set"])
        working = self.screens.visit("stock/workings/", day=DAY).locator(f"#set-{leaving.facts['Set']} li")
        assert any(other in one and name in following for one, following in pairwise(texts(working)))

    def a_crew_would_miss_its_train_and_is_relieved(self):
        row = self.alarm_row("Crew too late")
        (alarm,) = self.screens.alarms(row)
        bites, crew, name, station = alarm.saying(r"(.+) would be \d+ min too late for (.+) at (\w+)")[0]
        train = self.screens.train(name)
        assert (bites, alarm.began_with) == (minute(train.calls[station].departure.time), CAUSE)
        assert f"{crew} {station} →" in train.facts["Crew"]

        row.locator("th button").click()
        effect = self.room.locator("#inspector [data-involves]", has_text=f"{crew} would be").first
        effect.locator("[name=cure]").wait_for()
        offers = (
            re.match(rf"(.+?) (?:takes over|is called out to drive) .*{name} \(", each)
            for each in texts(effect.locator("small"))
        )
        (relief,) = (offer[1] for offer in offers if offer)
        with self.room.expect_response(re.compile("/swap-crews/")):
            effect.locator("[name=cure]").click()
        driven_by = self.screens.train(name).facts["Crew"]
        assert (relief in driven_by, f"{crew} {station} →" in driven_by) == (True, False)
        card = self.screens.visit(self.screens.page.locator("#crews a", has_text=relief).last.get_attribute("href"))
        assert ["Drive", name] in [row[:2] for row in cells(card, "main tbody tr")]

    def a_recovery_is_proposed_and_one_change_is_pinned(self):
        room = self.room
        self.alarm_row("Restriction").get_by_role("button", name="Propose").click()
        room.wait_for_selector("[data-aim=least_delay]")
        room.wait_for_selector("#solve")
        assert self.total_of("least_delay") < self.total_of("nothing")
        assert self.total_of("nothing") == pytest.approx(self.left_alone / 60, rel=0.05)
        until(lambda: any(name.startswith("proposal") for name in trace_names(room)))

        change = room.locator("[data-change=order]").first
        self.pinned = change.locator("label > span").inner_text().splitlines()[0]
        change.get_by_role("button", name="Pin").click()
        room.locator("[data-change]", has_text=self.pinned).filter(has_text="pinned").wait_for()
        room.wait_for_selector("#solve")

        self.promised = self.total_of(room.locator("[data-aim].here").get_attribute("data-aim"))
        self.proposed = room.locator("[name=items]").evaluate_all("(boxes) => boxes.map((box) => box.dataset.identity)")
        self.lines = room.request.get(self.trial.address + room.get_attribute("[data-lines]", "data-lines")).json()
        self.crew_concerns = int(room.get_attribute("[data-aim].here [data-crews]", "data-crews"))

    def total_of(self, aim):
        return int(self.room.locator(f"[data-aim={aim}] .total").inner_text())

    def the_pinned_change_is_approved_and_then_the_rest(self):
        room, pinned = self.room, self.room.locator("[data-change]", has_text=self.pinned)
        room.uncheck("[data-ticks=form]")
        pinned.get_by_role("checkbox").check()
        room.click("#by-station")
        room.wait_for_selector("#by-station[aria-pressed=true]")
        expect(room.locator("[name=items]:checked")).to_have_count(1)
        room.fill("#approval-reason", "Round the flood")
        self.approve_ticked()
        pinned.filter(has_text="Approved").wait_for()
        room.check("[data-ticks=form]")
        self.approve_ticked()
        room.locator("[data-decision]", has_text="proposal").nth(1).wait_for()
        expect(room.locator("[data-decision]", has_text=self.pinned)).to_contain_text("Round the flood")
        assert sorted(self.logged()) == sorted([CLOSURE, *self.proposed])

    def approve_ticked(self):
        """With whatever else the ticked changes need."""
        with self.room.expect_response(re.compile("/approve/")) as answer:
            self.room.click("#approve")
        if answer.value.status != 204:
            with self.room.expect_response(re.compile("/approve/")):
                self.room.get_by_role("button", name="Approve them together").click()

    def logged(self):
        return texts(self.screens.visit("inspect/log/").locator("[data-decision] .spacer > div"))

    def the_forecast_becomes_what_was_proposed(self):
        lines = [each for each in self.lines["runs"] if each["name"] in ("Fast 3", "Fast 6", "Slow 103", "Slow 104")]
        proposed = {each["name"]: (each["tracks"], each["times"][-2] % 86400) for each in lines}
        assert proposed

        def forecast(name):
            calls = list(self.screens.train(name).calls.values())
            return [call.track for call in calls], calls[-1].arrival.time

        until(lambda: {name: forecast(name) for name in proposed} == proposed)
        about_crews = self.room.locator("#alarms tr", has_text="Crew", has_not_text="clearing")
        until(lambda: sum(len(alarm.effects) for alarm in self.screens.alarms(about_crews)) == self.crew_concerns)

    def the_orders_reach_the_stations_and_one_confirms(self):
        orders = self.screens.visit("inspect/orders/")
        sent = list(zip(texts(orders.locator("li a")), texts(orders.locator("li small")), strict=True))
        assert {words for _place, words in sent} == {CLOSURE, *self.proposed}
        self.wait_for("#order-count", re.compile(f"^{len(sent)}$"))

        station = re.search(r"(?:from|at) (\w+)", self.pinned)[1]
        terminal = self.screens.visit("terminal/", station=station)
        order = terminal.locator("#waiting li", has_text=self.pinned)
        order.wait_for()
        waiting = [words.removeprefix("▲ Urgent ") for words in texts(terminal.locator("#waiting .spacer"))]
        assert sorted(waiting) == sorted(words for place, words in sent if place == station)
        order.get_by_role("button", name="Confirm").click()
        terminal.locator("#earlier li", has_text=self.pinned).filter(has_text=f"✓ {CLOSED} ann").wait_for()
        self.wait_for("#order-count", re.compile(f"^{len(sent) - 1}$"))

    def the_shunting_plan_is_repaired(self):
        row, dialog = self.alarm_row("Shunting plan broken"), self.room.locator("#dialog")
        row.locator("th button").click()
        self.room.click("#repair-shunting")
        approve = dialog.get_by_role("button", name="Approve and send the orders")
        approve.wait_for()
        orders = texts(dialog.locator("li"))
        before, after = map(int, re.search(r"(\d+) min as things stand, (\d+) min with", dialog.inner_text()).groups())
        assert before == self.promised
        self.promised = after
        approve.click()
        row.filter(has_text="clearing").wait_for()
        assert sorted(self.logged()) == sorted([CLOSURE, *self.proposed, *orders])

        arrives, leaves = (self.screens.train(name).calls["Alder"] for name in ("Slow 104", "Slow 211"))
        sheet = self.screens.shunting_sheet("Alder")
        expect(self.screens.page.locator("[data-late]")).to_have_count(0)
        assert (sheet["Arrival", "Slow 104"][3], sheet["Departure", "Slow 211"][2]) == (arrives.track, leaves.track)
        # The repair gives the shunt new times, or does without it.
        ordered = re.findall(
            r"Slow 104 goes to (\w+) at (\S+), and to track (\w+) as Slow 211 by (\S+)", " ".join(orders)
        )
        shunts = [move for (name, trains), move in sheet.items() if trains == "Slow 104–Slow 211"]
        written = [(out[3], out[0], back[3], back[1]) for out, back in pairwise(shunts)]
        assert written == [(siding, at(out), track, at(back)) for siding, out, track, back in ordered]

    def the_control_room_lists_the_late_trains(self):
        rows = self.screens.visit("inspect/").locator("h2:text('Late trains') + ul li")
        self.late_meanwhile = dict(zip(texts(rows.locator(".link")), texts(rows.locator("> b")), strict=True))
        assert texts(rows.filter(has_text="Fast 3").locator("small")) == [CAUSE]
        due_to_leave = self.screens.train("Fast 3").calls["Dale"].departure.planned
        assert self.late_meanwhile["Fast 3"] == as_delay(at(MEANWHILE) - due_to_leave)

    def the_terminals_bulletin_has_the_same_delays(self):
        bulletin = self.screens.visit("terminal/", station="Combe").locator("#delays", has_text=f"{MEANWHILE}:00")
        bulletin.wait_for()
        entries = texts(bulletin.locator("dt:text('Dale') + dd div"))
        shown = {re.fullmatch(r"\S+ (.+) \+\d+ min", entry)[1]: entry for entry in entries}
        for name in ("Fast 3", "Slow 103", "Slow 104"):
            leaves = self.screens.train(name).calls["Dale"].departure
            assert shown[name] == f"{minute(leaves.planned)} {name} +{in_minutes(leaves.delay)} min"

    def the_driver_has_the_same_orders_and_is_called_where_the_train_stands(self):
        room, name = self.room, "Fast 3"
        station = re.match(r"At (\w+), track", self.screens.train(name).facts["Now"])[1]
        orders = [words for words in self.logged() if words == CLOSURE or re.search(rf"{name}\b", words)]
        cab = self.screens.visit("radio/cab/", **{"train": name, "as": "driver"})
        cab.locator("#where", has_text=station).wait_for()
        for words in orders:
            cab.locator(".texts li", has_text=words).wait_for()
        assert cab.locator(".texts li").count() == len(orders)

        room.locator("#line .number", has_text=name).click()
        room.get_by_role("button", name="Call", exact=True).click()
        cab.get_by_role("button", name="Answer").click()
        self.wait_for("#radio .talking", name)
        zone = re.search(r"\w+ \(\w\)", cab.locator("#where").inner_text())[0]
        self.wait_for("#radio .progress", zone)
        cab.get_by_role("button", name="Hang up").click()
        self.wait_for("#radio .outcome", "Hung up")
        log = self.screens.visit("radio/calls/")
        ((placed, _kind, between, *_rest),) = cells(log, "section:has(h2:text('Calls')) tbody tr")
        assert (placed[-8:], "ann" in between, name in between) == (f"{MEANWHILE}:00", True, True)

    def the_trains_ran_as_promised_and_less_late_than_if_left_alone(self):
        self.wait_for("#order-count", re.compile("^0$"))
        self.records = self.screens.records()
        stops = [
            row for row in self.records if row["planned_arrival"] and row["planned_arrival"] != row["planned_departure"]
        ]
        self.arrivals = [max(at(row["actual_arrival"]) - at(row["planned_arrival"]), 0) for row in stops]
        assert sum(self.arrivals) / 60 == pytest.approx(self.promised, rel=0.05)
        assert sum(self.arrivals) < self.left_alone
        assert self.screens.worksite()[0] == "Start train Slow 103 ✓ has passed"

    def the_statistics_charge_the_lost_time_to_the_closure(self):
        delays = {}
        for row in self.records:
            for event in ("arrival", "departure"):
                if row[f"actual_{event}"]:
                    late = max(at(row[f"actual_{event}"]) - at(row[f"planned_{event}"]), 0)
                    delays.setdefault(row["train"], [0]).append(late)
        lost = sum(max(later - earlier, 0) for each in delays.values() for earlier, later in pairwise(each))
        punctual = sum(late < 5 * 60 for late in self.arrivals) / len(self.arrivals)

        page = self.screens.visit("statistics/", topic="delay")
        page.locator("#incidents tr", has_text=CAUSE).wait_for()
        assert texts(page.locator(".topics b"))[:2] == [f"{punctual:.1%}", f"{in_minutes(lost)} min"]
        cause, reason, began, trains, *_minutes, seconds = cells(page, "#incidents tbody tr")[0]
        assert (cause, reason, began) == (CAUSE, REASON, f"{DAY} {self.first_stopped}")
        assert int(seconds.replace(",", "")) == pytest.approx(lost, rel=0.02)
        assert int(trains) >= sum(max(each) >= 60 for each in delays.values())
        assert page.locator("#delay-by-day .bars .point path").first.evaluate("(bar) => bar.getBBox().width") > 10

    def the_replay_shows_what_the_control_room_showed(self):
        page = self.screens.page
        page.locator("#incidents tr", has_text=CAUSE).get_by_role("link").click()
        page.locator("#clock", has_text=f"{self.first_stopped}:00").wait_for()
        page.locator("#graph rect.closure").wait_for()
        changes = page.locator("#changes .spacer div").evaluate_all("(all) => all.map((div) => div.firstChild.data)")
        assert sorted(changes) == sorted(self.logged())

        page = self.screens.visit("replay/", day=DAY, time=MEANWHILE)
        page.locator("#clock", has_text=f"{MEANWHILE}:00").wait_for()
        worst = [f"{name} {late.partition(':')[0]}" for name, late in self.late_meanwhile.items()]
        expect(page.locator("#standing")).to_contain_text(f"Late: {len(worst)} ({', '.join(worst[:3])})")
