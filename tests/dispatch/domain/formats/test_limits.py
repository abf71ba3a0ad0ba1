import io
import zipfile

import pytest

from dispatch.domain.errors import InputError
from dispatch.domain.formats.bundle import archive_of
from dispatch.domain.formats.gtfs_writer import write_gtfs
from dispatch.domain.formats.sources import read_source
from dispatch.domain.formats.workbook import write_workbook
from dispatch.domain.railway import limits
from tests.railways import FOLLOWERS, timetable_of

CALLS = "train,station,arrival,departure\n1,A,,6:00\n1,B,6:10,6:11\n1,C,6:20,\n"
FILES = {
    "calls": CALLS.encode,
    "printed": lambda: b"Train,1,3\nAlder,6:00,7:00\nBeck,6:10,7:10\nCombe,6:20,7:20\n",
    "feed": lambda: write_gtfs(timetable_of(**FOLLOWERS)),
    "workbook": lambda: write_workbook(timetable_of(**FOLLOWERS)),
}


@pytest.mark.parametrize(
    ("limit", "kinds", "message"),
    [
        ("FILE_SIZE", FILES, "the file is larger than"),
        ("UNPACKED_SIZE", ["feed", "workbook"], "it unpacks to more than"),
        ("ROWS", FILES, "more than 2 rows"),
        ("CELLS", ["printed", "workbook"], "more than 2 cells"),
        ("STATIONS", FILES, "more than 2 stations"),
        ("CALLS", FILES, "more than 2 calls"),
    ],
)
def test_a_file_beyond_a_limit_is_refused(tmp_path, monkeypatch, limit, kinds, message):
    for kind in kinds:
        (tmp_path / kind).write_bytes(FILES[kind]())
        assert read_source(tmp_path / kind).timetable.trains
    monkeypatch.setattr(limits, limit, 2)
    for kind in kinds:
        with pytest.raises(InputError, match=message):
            read_source(tmp_path / kind)


def test_frequencies_are_counted_before_they_are_expanded(tmp_path):
    archive = zipfile.ZipFile(io.BytesIO(FILES["feed"]()))
    rows = "trip_id,start_time,end_time,headway_secs\n" + "slow,0:00:00,70:00:00,1\n" * 1000
    (tmp_path / "feed").write_bytes(
        archive_of({n: archive.read(n) for n in archive.namelist()} | {"frequencies.txt": rows})
    )
    with pytest.raises(InputError, match="more than 1,000,000 calls"):
        read_source(tmp_path / "feed")


def test_an_entry_larger_than_it_declares_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "line.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("times.csv", CALLS + "\n" * 100_000)
        archive.getinfo("times.csv").file_size = len(CALLS)
    with pytest.raises(InputError, match="the archive is damaged"):
        read_source(tmp_path / "line.zip")


def test_a_packing_method_whose_size_cannot_be_bounded_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "line.zip", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("times.csv", CALLS)
    with pytest.raises(InputError, match="zip it again"):
        read_source(tmp_path / "line.zip")
