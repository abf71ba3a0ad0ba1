import pytest

from comtrac.runtime.services import missing_services
from dispatch.bench.load import measure
from dispatch.bench.load.feeding import News
from dispatch.bench.load.serving import _showing
from dispatch.bench.load.sizes import Sizes


def test_a_report_is_shown_by_the_first_later_update_that_has_its_event_as_happened():
    def updates(*rows):
        return [({"sequence": n, "sent": n, "trains": trains}, 0) for n, trains in enumerate(rows)]

    news = News(posted=0.5, run="a", event=3)
    assert _showing(news, updates({"a": None}, {}, {"a": [3]}, {"b": [9]}, {"a": [4]}, {"a": [5]})) == 4
    assert _showing(news, updates({}, {"a": None})) == 1
    assert _showing(news, updates({}, {"a": [3]})) is None


@pytest.mark.long
def test_a_small_load_benchmark_loses_nothing_and_keeps_every_screen():
    sizes = Sizes(clients=40, stalled=5, batch=50, seconds=2, railways=2, days=6, month_trains=12, keep_days=3)
    figures = measure([], sizes)
    assert (figures["clients"], figures["rush_clients"], figures["stalled_closed"]) == (40, 40, 5)
    assert 0 < figures["push_p95_ms"] < figures["report_to_screen_p95_ms"]
    assert figures["reports_sent"] > 100
    assert figures["reports_not_applied"] == figures["reports_lost"] == figures["first_days_records_lost"] == 0
    assert figures["days"] == 6
    assert 0 < figures["reports_kept_last_day"] < 0.7 * figures["running_records_kept"]
    if not missing_services():
        assert figures["one_worker_forecasts_per_second"] > 0
        assert figures["two_workers_forecasts_per_second"] > 0
