import io
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from dispatch.domain.formats.destinations import formats
from dispatch.domain.formats.folder_writer import folder_files
from dispatch.domain.formats.sources import read_source
from dispatch.domain.formats.stored import from_document
from dispatch.domain.railway import limits
from dispatch.domain.railway.network import Direction, Track
from dispatch.domain.railway.timetable import Basis
from dispatch.models import Railway, Upload
from dispatch.services import uploads
from dispatch.services.railways import create_railway
from dispatch.services.uploads import read_upload
from tests.railways import brook, source_of

TIMES = """train,station,arrival,departure
1,A,,10:00
1,B,10:10,10:12
1,C,10:22,
<b>2</b>,C,,11:00
<b>2</b>,B,10:10,10:12
<b>2</b>,A,11:22,
3,A,,12:00
3,C,12:20,
"""
NEW = {"name": "Mine", "slug": "mine", "timezone": "Asia/Tokyo", "start": "08:00", "revision": 0}


@pytest.fixture
def planner(client, user_with):
    client.force_login(user_with("planner"))
    return client


def upload(client, url="/import/", **files):
    sent = [SimpleUploadedFile(name.replace("_", "."), text.encode()) for name, text in files.items()]
    address = client.post(url, {"files": sent}).url
    assert "Reading the file" in client.get(address).text
    assert "HX-Refresh" not in client.get(address + "progress/").headers
    read_upload(Upload.objects.latest("pk").pk)
    assert "HX-Refresh" in client.get(address + "progress/").headers
    return address


def newest(railway):
    return from_document(railway.timetables.latest("number").document)


def test_the_report_names_the_train_left_out_and_nothing_is_stored_until_asked(planner):
    address = upload(planner, times_csv=TIMES)
    page = planner.get(address).text
    assert "Train &lt;b&gt;2&lt;/b&gt; goes back in time" in page
    assert "times.csv, row 6" in page
    assert "The order of the stations was inferred" in page
    assert [run["name"] for run in planner.get(address + "graph.json").json()["runs"]] == ["1", "3"]
    assert not Railway.objects.exists()

    assert planner.post(address + "store/", NEW).url == "/railways/mine/"
    railway = Railway.objects.get()
    assert (railway.name, railway.timezone, railway.simulated) == ("Mine", "Asia/Tokyo", False)
    assert "<b>2</b> was left out" in railway.timetables.get().notes
    assert planner.post(address + "store/", NEW | {"slug": "again"}).status_code == 404


def test_a_taken_name_or_unknown_zone_is_refused_and_the_upload_stays(planner, live):
    address = upload(planner, times_csv=TIMES)
    page = planner.post(address + "store/", NEW | {"slug": "live", "timezone": "Mars/Olympus"}).text
    assert "Another railway has this short name" in page
    assert 'id="id_timezone_error"' in page
    assert planner.post(address + "store/", NEW).status_code == 302


def test_a_folders_files_become_the_next_version_in_the_railways_zone(planner, live):
    address = upload(
        planner, "/railways/live/timetable/import/", times_csv=TIMES, stations_csv="station,km\nA,0\nB,4\nC,9\n"
    )
    planner.post(address + "store/", {"revision": 0})
    assert [station.position for station in newest(live).network.stations] == [0, 4000, 9000]
    assert live.timetables.count() == 2
    assert Railway.objects.get().timezone == brook().timetable.timezone != "UTC"


def test_a_failed_import_leaves_the_railway_as_it_was(planner, live):
    address = upload(planner, "/railways/live/timetable/import/", notes_txt="Dear colleagues")
    assert "Nothing was stored" in planner.get(address).text
    assert planner.post(address + "store/", {"revision": 0}).status_code == 200
    assert live.timetables.count() == 1


def test_a_crash_while_reading_ends_the_wait(planner, monkeypatch):
    monkeypatch.setattr(uploads, "read_content", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        upload(planner, times_csv=TIMES)
    assert Upload.objects.get().state == Upload.State.FAILED


def test_another_diagram_can_be_chosen_and_only_what_was_seen_is_stored(planner):
    def diagram(name, *trains):
        nodes = "".join(f"Ressya.\nHoukou=Kudari\nRessyabangou={n}\nEkiJikoku=1;{n}00,1;{n}10/\n.\n" for n in trains)
        return f"Dia.\nDiaName={name}\nKudari.\n{nodes}.\nNobori.\n.\n.\n"

    stations = "Eki.\nEkimei=A\n.\nEki.\nEkimei=B\n.\n"
    text = f"FileType=OuDia.1.02\nRosen.\n{stations}{diagram('Weekday', 6, 7)}{diagram('Sunday', 9)}.\n"
    address = upload(planner, line_oud=text)
    assert '<option value="Weekday" selected>' in planner.get(address).text
    planner.post(address + "choose/", {"diagram": "Sunday"})
    read_upload(Upload.objects.get().pk)
    assert "read again or stored meanwhile" in planner.post(address + "store/", NEW).text
    planner.post(address + "store/", NEW | {"revision": 1})
    assert list(newest(Railway.objects.get()).by_name) == ["9"]


def test_a_file_over_the_limit_is_refused_before_it_is_kept(planner, monkeypatch):
    monkeypatch.setattr(limits, "FILE_SIZE", 2**20)
    assert "more than 1 MB" in planner.post("/import/", {"files": SimpleUploadedFile("a", bytes(2**20 + 1))}).text
    assert not Upload.objects.exists()


def test_only_its_own_user_sees_an_upload_and_a_new_railway_needs_the_role_everywhere(planner, live, user_with):
    address = upload(planner, times_csv=TIMES)
    planner.force_login(user_with("planner", "live"))
    assert planner.get(address).status_code == 404
    assert planner.get("/import/").status_code == 403
    assert planner.get("/railways/live/timetable/import/").status_code == 200


@pytest.mark.parametrize("extension", [*formats(), ".folder.zip"])
def test_each_download_reads_back_with_the_same_trains(planner, live, tmp_path, extension):
    link = f"/railways/live/timetable/1/download{extension}"
    assert link in planner.get("/railways/live/timetable/").text
    content = planner.get(link).content
    (tmp_path / "saved").write_bytes(content)
    assert read_source(tmp_path / "saved").timetable.by_name.keys() == brook().timetable.by_name.keys()
    if extension == ".folder.zip":
        assert set(zipfile.ZipFile(io.BytesIO(content)).namelist()) == set(folder_files(brook().timetable))


@pytest.fixture
def correct(planner):
    """Posts a correction of a line whose train 3 passes B at an estimated time. Returns the result, or the refusal."""
    railway = create_railway("line", source_of(times=TIMES.replace("11:00", "10:00").replace("11:22", "10:22")), "t")

    def post(subject, data, number=None, **query):
        url = f"/railways/line/timetable/{number or railway.timetables.count()}/correct/{subject}/"
        assert "Store as a new version" in planner.get(url, query).text
        response = planner.post(url, data, query_params=query)
        return newest(railway) if response.status_code == 204 else response.text

    return post


def test_corrected_kilometres_move_the_estimated_times_and_no_others(correct):
    timetable = correct("kilometres", {"km0": 0, "km1": 2, "km2": 20})
    assert [section.length for section in timetable.network.sections] == [2000, 18000]
    start, passed, end = timetable.by_name["3"].calls
    assert (start.departure, end.arrival) == (12 * 3600, 12 * 3600 + 1200)
    assert passed.arrival_basis is Basis.ESTIMATED
    assert passed.arrival - start.departure < 300
    assert passed.min_run <= passed.arrival - start.departure
    assert "are at the same km" in correct("kilometres", {"km0": 0, "km1": 0, "km2": 20})


def test_kilometres_that_are_not_given_keep_their_estimates(correct):
    lengths = [section.length for section in correct("kilometres", {"km0": 0, "km1": 2, "km2": 20}).network.sections]
    assert [section.length for section in correct("kilometres", {"km0": 0, "km1": 2}).network.sections] == lengths


def test_single_track_and_margins_become_given_facts(correct):
    assert [(s.single, s.estimated) for s in correct("sections", {"single": [1]}).network.sections] == [
        (False, False),
        (True, False),
    ]
    margins = {"headway": 95, "track_reuse": 40, "crossing": 20, "stop_allowance": 15, "route_clearance": 45}
    timetable = correct("margins", margins)
    assert timetable.margins.headway == 95
    assert [section.single for section in timetable.network.sections] == [False, True]
    assert "a newer version has been stored" in correct("margins", margins, number=1).lower()


def test_trains_are_put_on_the_corrected_tracks(correct):
    uses = {f"use{index}": "both yes" for index in range(6)} | {"use0": "down yes", "use1": "up yes"}
    timetable = correct("tracks", uses | {"name0": "Main", "name1": "Loop"}, station="B")
    assert timetable.network.by_name["B"].tracks == (Track("Main", Direction.DOWN), Track("Loop", Direction.UP))
    assert [train.calls[1].track for train in timetable.trains] == ["Main", "Loop", "Main"]
    assert "same name" in correct("tracks", uses | {"name0": "1", "name1": "1"}, station="B")


def test_corridors_are_renamed_and_added(correct):
    corridors = correct("corridors", {"name0": "Whole", "new": "Back", "from": "C", "to": "B"}).network.corridors
    assert [(c.name, c.stations) for c in corridors] == [("Whole", ("A", "B", "C")), ("Back", ("C", "B"))]
    assert "over a section twice" in correct("corridors", {"from": "A", "via": "C", "to": "B"})
