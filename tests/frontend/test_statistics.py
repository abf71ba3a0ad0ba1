import csv
import io
from datetime import timedelta

import pytest

from dispatch.services.decisions import impose_restrictions
from dispatch.services.statistics.figures import count_days, is_counting, stop_counting
from frontend.statistics.tables import percent
from frontend.statistics.topics import TABLES, TOPICS
from tests.dispatch.services.statistics.acts import cancel, decide
from tests.railways import DAY, closure
from tests.stored import run_to

PAGE = "/railways/brook/statistics/"
REPLAY = "/railways/brook/replay/"
REASON = "=倒木 <b>"


@pytest.fixture
def viewer(client, user_with):
    client.force_login(user_with("viewer"))
    return client


def finish_counting(railway):
    count_days(f"{railway.pk} {DAY} {DAY}")
    stop_counting(railway, DAY, DAY)


def rows_of(response):
    assert response.content.startswith("\ufeff".encode())
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def test_every_table_is_shown_and_downloaded_and_the_parts_of_delay_add_up(viewer, simulated):
    now = simulated.now()
    impose_restrictions(simulated, [closure("Dale", "Eyot", now, now + 900)], None, REASON)
    decide(simulated, cancel("Slow 217", "Alder", "Dale"), reason=REASON)
    run_to(simulated, "10:00")
    finish_counting(simulated)
    pages = "".join(viewer.get(PAGE, {"topic": topic}).text for topic in TOPICS)
    assert pages.count("=倒木 &lt;b&gt;") == 2
    files = {name: rows_of(viewer.get(f"{PAGE}{name}.csv")) for name in TABLES}
    assert [name for name, rows in files.items() if not rows] == ["km-by-set"]
    assert all(f"{name}.csv?" in pages for name in TABLES)
    assert files["incidents"][0]["reason"] == files["cancellations"][0]["reason"] == f"'{REASON}"
    splits = ("incidents", "delay-by-day", "delay-by-cause")
    (lost,) = {sum(int(row["total_seconds"]) for row in files[name]) for name in splits}
    assert lost > 900

    strict, lenient = (rows_of(viewer.get(f"{PAGE}punctuality-by-day.csv", {"minutes": n}))[0] for n in (1, 60))
    assert int(strict["punctual"]) < int(lenient["punctual"]) == int(lenient["measured"])


def test_one_late_arrival_in_many_is_not_rounded_away():
    assert [percent(9999, 10000), percent(10000, 10000), percent(0, 0)] == [99.9, 100, None]


def test_a_page_leaves_the_work_to_a_job_and_shows_the_figures_when_it_ends(viewer, simulated):
    assert "0 of 1" in viewer.get(PAGE).text
    assert (is_counting(simulated, DAY, DAY), simulated.figures.count()) == (True, 0)
    assert "0 of 1" in viewer.get(f"{PAGE}progress/", {"of": "x"}).text
    assert viewer.get(f"{PAGE}coverage.csv").status_code == 503
    assert viewer.post(f"{PAGE}stop/").status_code == 204
    assert "1 day is missing or out of date" in viewer.get(f"{PAGE}progress/").text

    finish_counting(simulated)
    run_to(simulated, "09:10")
    results = viewer.get(f"{PAGE}progress/")
    assert (results["HX-Retarget"], is_counting(simulated, DAY, DAY)) == ("#results", False)
    assert "2026-03-10 is as of 09:05" in results.text


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ({"first": "soon"}, "Enter a valid date"),
        ({"minutes": 0}, "greater than or equal to 1"),
        ({"first": DAY, "last": DAY - timedelta(days=1)}, "The last day is before the first"),
        ({"last": "0001-01-01"}, "Choose some from 2026-03-10 to 2026-03-10"),
        ({"first": "9999-12-31"}, "There are no records of those days"),
    ],
)
def test_a_bad_choice_is_refused_with_its_cause(viewer, live, query, cause):
    assert cause in viewer.get("/railways/live/statistics/", query).text
    refusal = viewer.get("/railways/live/statistics/coverage.csv", query)
    assert (refusal.status_code, cause in refusal.text) == (422, True)


def test_a_railway_on_which_nothing_has_run_says_what_would_fill_each_table(viewer, live):
    count_days(f"{live.pk} {DAY} {DAY}")
    wide = {"first": "0001-01-01", "last": "9999-12-31"}
    pages = "".join(viewer.get("/railways/live/statistics/", {**wide, "topic": topic}).text for topic in TOPICS)
    assert pages.count("1 day counted") == len(TOPICS)
    assert "No train lost time" in pages
    assert pages.count("data-chart") == 1


def test_a_replay_lists_who_changed_what_and_refuses_a_day_with_no_records(viewer, simulated, user_with):
    decide(simulated, cancel("Slow 217", "Alder", "Dale"), user=user_with("dispatcher"), reason=REASON)
    page = viewer.get(REPLAY).text
    assert all(text in page for text in ("09:05 dispatcher-", "=倒木 &lt;b&gt;", "Slow 217 is cancelled"))
    assert "There are no records of “2026-03-11”" in viewer.get(REPLAY, {"day": "2026-03-11"}).text
    assert [viewer.get(f"{REPLAY}{day}.json").status_code for day in (DAY, "2026-03-09", "x")] == [200, 404, 404]
