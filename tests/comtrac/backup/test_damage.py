"""None of these may reach a database: pytest-django fails a test that does so without asking."""

import io
import json
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.core.management import CommandError
from django.utils import timezone

from comtrac.backup.archive import MANIFEST, MARK, Archive, Contents, Manifest, Writer, seal
from comtrac.backup.errors import BackupError

STORED = Path(__file__).parents[2] / "releases" / "0.1.0" / "comtrac.backup"
REPORTS = "tables/dispatch_report.jsonl"


def repacked(name, change, sealed=True):
    """With one member changed, or left out if the change gives nothing."""
    out = io.BytesIO()
    with ZipFile(STORED) as old, ZipFile(out, "w") as new:
        new.comment = old.comment if sealed else b""
        for each in old.namelist():
            if (content := change(old.read(each)) if each == name else old.read(each)) is not None:
                new.writestr(each, content)
    if sealed:
        seal(out)
    return out.getvalue()


def with_manifest(change):
    def changed(text):
        change(manifest := json.loads(text))
        return json.dumps(manifest)

    return repacked(MANIFEST, changed)


def test_any_changed_byte_and_any_cut_is_noticed():
    writer = Writer(out := io.BytesIO())
    rows, digest = writer.add("t", [[1, "one"], [2, None]])
    tables = {"t": Contents(columns=["id", "name"], rows=rows, sha256=digest, last_id=2)}
    writer.finish(Manifest(version="1", made=timezone.now(), database="sqlite", migrations=[], tables=tables))
    whole = out.getvalue()
    assert list(Archive(io.BytesIO(whole)).rows("t")) == [[1, "one"], [2, None]]
    for place, byte in enumerate(whole):
        flipped = (whole[:place] + bytes([byte ^ bits]) + whole[place + 1 :] for bits in (1, 8, 0x80, 0xFF))
        for harmed in (whole[:place], *flipped):
            with pytest.raises(BackupError):
                Archive(io.BytesIO(harmed))


CASES = {
    "the file is empty": lambda: b"",
    "not a COMTRAC backup": lambda: b"train,station\n" * 20,
    "cut short": lambda: STORED.read_bytes()[:20_000],
    "added to": lambda: STORED.read_bytes() + b"\n",
    "packed again": lambda: repacked(MARK, bytes, sealed=False),
    "the file does not match": lambda: STORED.read_bytes()[:-1] + b"x",
    f"{REPORTS} is missing": lambda: repacked(REPORTS, lambda _: None),
    f"{REPORTS} does not match": lambda: repacked(REPORTS, lambda rows: rows.replace(b"Beck", b"Peck", 1)),
    f"{MANIFEST} is missing": lambda: repacked(MANIFEST, lambda _: None),
    f"{MANIFEST} cannot be read": lambda: repacked(MANIFEST, lambda _: b"[]"),
    "format 99, from a newer version": lambda: repacked(MARK, lambda _: b"99\n"),
    "newer version.*radio.9999_x": lambda: with_manifest(lambda m: m["migrations"].append(["radio", "9999_x"])),
    "table radio_text is not as": lambda: with_manifest(lambda m: m["tables"].pop("radio_text")),
}


@pytest.mark.parametrize("cause", CASES)
def test_a_bad_backup_is_refused_before_anything_is_touched(cause, comtrac, data, file):
    file.write_bytes(CASES[cause]())
    with pytest.raises(CommandError, match=f"{cause}.* Nothing was restored"):
        comtrac("restore", file)
    assert not data.exists()


def test_a_missing_file_and_a_folder_are_refused(comtrac, file):
    with pytest.raises(CommandError, match="No such file"):
        comtrac("restore", file)
    with pytest.raises(CommandError, match="Is a directory"):
        comtrac("restore", file.parent)


def test_a_backup_can_be_checked_without_an_install(comtrac, data):
    assert "is whole" in comtrac("restore", "--check", STORED)
    assert not data.exists()
