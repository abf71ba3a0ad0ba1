from datetime import date

import pytest

from dispatch.domain.formats.choice import Choice
from dispatch.domain.formats.gtfs_realtime import read_trip_updates
from dispatch.domain.formats.sources import read_source
from dispatch.models import Picture, Railway
from dispatch.models.feeds import RealtimeFeed
from dispatch.services.demo import open_demo
from dispatch.services.feeds.polling import poll_feed
from dispatch.services.railways import create_railway
from tests.feeds import actual_times, serving


def polled(corpus, monkeypatch, name, day):
    capture = (corpus / f"timetables/gtfs-realtime/{name}_trip_updates.pb").read_bytes()
    monkeypatch.setattr(Railway, "now", lambda self: read_trip_updates(capture, 0).time)
    railway = create_railway("real", read_source(corpus / f"timetables/gtfs/{name}.zip", Choice(day)), name)
    with serving(lambda handler: capture) as address:
        RealtimeFeed.objects.create(railway=railway, address=address)
        poll_feed(railway)
    return railway, RealtimeFeed.objects.get()


def test_all_19_trips_of_the_caltrain_capture_match(db, corpus, monkeypatch):
    railway, feed = polled(corpus, monkeypatch, "caltrain_2023", None)
    assert feed.counts["matched"] == 19
    assert feed.counts.keys() == {"matched", "stop_matched", "predicted", "unconfirmed"}
    # Its three past times lie within seconds of the vehicles' last word, so the trains may still be standing.
    assert (feed.counts["unconfirmed"], actual_times(railway)) == (3, {})


def test_the_trips_that_do_not_match_in_the_bart_capture_are_counted_and_harmless(db, corpus, monkeypatch):
    railway, feed = polled(corpus, monkeypatch, "bart_2019", date(2019, 8, 7))
    assert [feed.counts[reason] for reason in ("matched", "added", "unknown_trip")] == [65, 8, 18]
    assert (feed.error, actual_times(railway), railway.decisions.count()) == ("", {}, 0)


@pytest.mark.parametrize(
    ("name", "day"), [("budapest-hegyeshalom", date(2024, 12, 13)), ("london-norwich", date(2019, 1, 2))]
)
def test_real_records_replay_with_every_report_finding_its_train(db, corpus, name, day):
    source = read_source(corpus / "records" / name, Choice(day))
    railway, _ = open_demo(source, name, start=7 * 3600)
    assert set(railway.reports.values_list("outcome", flat=True)) == {"applied"}
    assert 6.9 * 3600 < max(actual_times(railway).values()) <= 7 * 3600
    assert Picture.objects.get().positions
