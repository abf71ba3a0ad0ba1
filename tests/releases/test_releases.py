"""What any released version stored must open, whole, in this one."""

import json
import lzma
from importlib.metadata import version
from pathlib import Path

import pytest
from django.contrib.admin.models import LogEntry
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from comtrac.accounts.models import User
from comtrac.backup.restoring import restore_backup
from comtrac.backup.schema import Schema
from comtrac.backup.storage import Storage
from comtrac.backup.upgrading import migrate_forward, using_sqlite
from dispatch.models import Railway
from dispatch.services.simulation import run_ahead
from dispatch.services.watch import watch_railway
from radio.models import RecordingPiece
from tests.releases.contents import TOKEN, readings

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/expected.json"))
PAGES = "control-room timetable days crews stock shunting work-orders hazards statistics training notices calendars"
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def assert_whole(release, client):
    expected = json.loads((release / "expected.json").read_text())
    counts = {table.name: Storage(connection).count(table) for table in Schema().tables}
    # An upgrade may add rows, such as permissions and jobs.
    assert {name: rows for name, rows in expected["rows"].items() if counts[name] < rows} == {}

    railway, admin = Railway.objects.get(slug="brook"), User.objects.get(username="admin")
    # Recordings are kept for a time that these outlive.
    RecordingPiece.objects.update(made=timezone.now())
    assert readings(railway) | {"rows": expected["rows"]} == expected
    assert LogEntry.objects.get().get_edited_object() == railway
    assert admin.groups.get().permissions.get().codename == "view_auditentry"

    address = f"/api/v1/railways/brook/records/{expected['day']}.csv"
    assert client.get(address).status_code == 401
    assert client.get(address, headers={"Authorization": f"Bearer {TOKEN}"}).text.splitlines() == expected["records"]
    client.force_login(admin)
    for page in PAGES.split():
        assert client.get(reverse(page, args=["brook"])).status_code == 200, page

    last = railway.reports.latest("pk").pk
    run_ahead(railway, expected["clock"] + 900)
    watch_railway(railway)
    assert railway.reports.filter(pk__gt=last).exists()
    assert readings(railway)["records"] != expected["records"]


def test_this_version_is_stored():
    assert version("comtrac") in [folder.name for folder in RELEASES], "run python -m tests.releases.make"


@each_release
def test_its_database_opens(release, db, client, tmp_path):
    path = tmp_path / "comtrac.sqlite3"
    path.write_bytes(lzma.decompress((release / "comtrac.sqlite3.xz").read_bytes()))
    with using_sqlite(path):
        migrate_forward()
        assert_whole(release, client)


@each_release
def test_its_backup_restores(release, transactional_db, client, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    restore_backup(release / "comtrac.backup", print)
    assert_whole(release, client)
