import errno
import json
import math
import shutil
import threading
import tracemalloc
from datetime import UTC, datetime, timedelta
from random import Random

import pytest
from django.contrib.auth.models import Permission
from django.contrib.sessions.models import Session
from django.core.management import CommandError
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone
from filelock import FileLock

from comtrac.accounts.credentials import grant_for_token, grant_role, issue_token
from comtrac.accounts.models import AuditEntry, Token, User
from comtrac.accounts.roles import Role
from comtrac.accounts.welcome import sign_in_help
from comtrac.backup.archive import Writer, open_archive
from comtrac.backup.saving import save_backup
from comtrac.backup.schema import Schema
from comtrac.backup.storage import Storage
from comtrac.backup.upgrading import migrate_to, using_sqlite
from comtrac.runtime import presence
from comtrac.runtime.models import Job, Process, Receipt
from dispatch.models import Railway
from dispatch.services.railways import create_railway
from radio.models import RecordingPiece
from tests.radio import rows as radio_rows
from tests.railways import brook

pytestmark = pytest.mark.usefixtures("transactional_db")

ODD = {"z": [1.0, 1e16, 1e-7, 0.1 + 0.2, 2**70, "1e+16"], "a": {"\\u0000": "駅\t\n\\ 🚆 \u2028"}, "": None}


@pytest.fixture
def call():
    railway = create_railway("brook", brook(), "brook.toml")
    radio_rows.fill(railway, grant_role("ann", Role.DISPATCHER).user)
    return railway.radio_calls.get()


def usernames():
    return sorted(User.objects.values_list("username", flat=True))


def forge(file, table, change):
    """Alter the rows of one table, and leave the backup sound."""
    source = shutil.copy(file, file.with_name("source"))
    with open_archive(source) as old, file.open("w+b") as out:
        writer = Writer(out)
        for name, contents in old.manifest.tables.items():
            rows = [dict(zip(contents.columns, row, strict=True)) for row in old.rows(name)]
            rows = [row | change for row in rows] if name == table else rows
            contents.rows, contents.sha256 = writer.add(name, (list(row.values()) for row in rows))
        writer.finish(old.manifest)


def test_values_come_back_exactly(comtrac, file, call):
    moments = [datetime(2026, 3, 10, 9, 5, 1, micro, UTC) for micro in (0, 1, 999_999)]
    floats = [0.1 + 0.2, 5e-324, -math.inf]
    for n, (moment, number) in enumerate(zip(moments, floats, strict=True)):
        Job.objects.create(task="t", subject=str(n), due=moment, every=number, error="\\N\t駅\r\n")
    Receipt.objects.create(key="odd", answer=ODD)
    Receipt.objects.create(key="none", answer=None)
    call.pieces.update(audio=bytes(range(256)))
    stored = repr(Receipt.objects.get(key="odd").answer)
    comtrac("backup", file)
    assert file.stat().st_mode & 0o777 == 0o600
    Railway.objects.all().delete()
    Receipt.objects.all().delete()
    Job.objects.all().delete()

    comtrac("restore", file)
    for moment, number in zip(moments, floats, strict=True):
        assert Job.objects.values_list("every", "error").get(due=moment) == (number, "\\N\t駅\r\n")
    assert repr(Receipt.objects.get(key="odd").answer) == stored
    assert Receipt.objects.get(answer__isnull=True).key == "none"
    assert bytes(RecordingPiece.objects.get().audio) == bytes(range(256))


def test_json_from_sqlite_means_the_same_anywhere(comtrac, file):
    Receipt.objects.create(key="odd", answer=1)
    comtrac("backup", file)
    forge(file, "runtime_receipt", {"answer": json.dumps(ODD)})
    comtrac("restore", file)
    assert json.dumps(Receipt.objects.get().answer, sort_keys=True) == json.dumps(ODD, sort_keys=True)


def test_characters_that_postgresql_cannot_store_are_replaced_only_if_asked(comtrac, file):
    receipt, answer = Receipt.objects.create(key="plain", answer=1), ["\0", "\ud800", "🚆"]
    comtrac("backup", file)
    forge(file, "runtime_receipt", {"key": "a\0b", "answer": json.dumps(answer)})
    if connection.vendor == "sqlite":
        comtrac("restore", file)
        assert Receipt.objects.values_list("key", "answer").get() == ("a\0b", answer)
        return
    with pytest.raises(CommandError, match=f"row {receipt.pk} of runtime_receipt .* “key”"):
        comtrac("restore", file)
    assert Receipt.objects.get().key == "plain"
    assert "replaced: 1" in comtrac("restore", "--replace-characters", file)
    assert Receipt.objects.values_list("key", "answer").get() == ("a\ufffdb", ["\ufffd", "\ufffd", "🚆"])


def test_writers_go_on_during_a_backup_and_are_not_in_it(file):
    AuditEntry.objects.bulk_create(AuditEntry(action="before") for _ in range(100))

    def write():
        grant_role("late", Role.VIEWER)
        connection.close()

    def meanwhile(share):
        thread = threading.Thread(target=write)
        thread.start()
        thread.join(10)
        assert not thread.is_alive()

    tables = save_backup(file, meanwhile).tables
    assert usernames() == ["late"]
    assert [tables[f"accounts_{name}"].rows for name in ("auditentry", "grant", "user")] == [100, 0, 0]


@pytest.mark.long
def test_memory_does_not_grow_with_the_data(comtrac, file, call):
    sound = Random(1).randbytes(50_000)
    RecordingPiece.objects.bulk_create(RecordingPiece(call=call, first_frame=n, audio=sound) for n in range(160))
    tracemalloc.start()
    try:
        comtrac("backup", file)
        comtrac("restore", file)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < file.stat().st_size / 2


def test_a_failed_backup_leaves_the_earlier_one_and_nothing_else(comtrac, file, monkeypatch):
    comtrac("backup", file)
    earlier = file.read_bytes()

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Writer, "finish", full)
    with pytest.raises(CommandError, match=r"No space left on device\. No backup was made"):
        comtrac("backup", file)
    assert (list(file.parent.iterdir()), file.read_bytes()) == ([file], earlier)


def test_a_backup_does_not_replace_another_kind_of_file(comtrac, file):
    file.write_text("notes")
    with pytest.raises(CommandError, match="not a backup"):
        comtrac("backup", file)
    assert file.read_text() == "notes"


def test_new_ids_are_higher_than_any_before_and_jobs_are_free(comtrac, file, admin_client):
    later = timezone.now() + timedelta(hours=1)
    Job.objects.create(task="t", subject="kept", leased_until=later, announced=later)
    gone = Job.objects.create(task="t", subject="gone").pk + 1000
    Storage(connection).number_after(next(t for t in Schema().tables if t.name == "runtime_job"), gone)
    Job.objects.filter(subject="gone").delete()
    tables = save_backup(file).tables
    assert (tables["runtime_job"].last_id, tables["django_session"].rows, Session.objects.count()) == (gone, 0, 1)
    since = User.objects.create(username="since").pk
    Job.objects.all().delete()
    if connection.vendor == "sqlite":
        Storage(connection).ask("DELETE FROM sqlite_sequence WHERE name = 'runtime_job'")
    else:
        Storage(connection).ask("SELECT setval('runtime_job_id_seq', 1)")

    comtrac("restore", file)
    assert list(Job.objects.values_list("subject", "leased_until", "announced")) == [("kept", None, None)]
    assert Job.objects.create(task="t", subject="new").pk > gone
    assert User.objects.create(username="new").pk > since
    assert AuditEntry.objects.latest("pk").action == "restore backup"


def test_what_was_there_is_saved_unless_it_is_only_a_first_start(comtrac, data, file):
    comtrac("backup", file)
    sign_in_help("admin", "")
    assert "saved" not in comtrac("restore", file)
    grant_role("ann", Role.VIEWER)
    printed = comtrac("restore", file)
    (saved,) = (data / "backups").iterdir()
    assert (str(saved) in printed, usernames()) == (True, [])
    comtrac("restore", saved)
    assert usernames() == ["ann"]


@pytest.mark.parametrize(
    ("table", "change", "cause"),
    [
        ("radio_recordingpiece", {"first_frame": -1}, "refuses a row of radio_recordingpiece"),
        ("radio_recordingpiece", {"call_id": 10**9}, "foreign key"),
        ("radio_recordingpiece", {"first_frame": "7"}, "does not read back"),
    ],
)
def test_a_restore_that_fails_late_changes_nothing(comtrac, file, call, table, change, cause):
    comtrac("backup", file)
    forge(file, table, change)
    grant_role("since", Role.VIEWER)
    with pytest.raises(CommandError, match=cause):
        comtrac("restore", file)
    assert (usernames(), RecordingPiece.objects.get().first_frame) == (["ann", "since"], 0)


def test_a_running_process_stops_a_restore_and_a_dead_one_does_not(comtrac, data, file, monkeypatch):
    comtrac("backup", file)
    grant_role("ann", Role.VIEWER)
    data.mkdir()
    with FileLock(data / "server.lock"), pytest.raises(CommandError, match="a server is using"):
        comtrac("restore", file)
    worker = presence.Presence(["worker"], [], dict)
    worker.refresh()
    with monkeypatch.context() as patch:
        patch.setattr("comtrac.backup.target.time.sleep", lambda _: worker.refresh())
        with pytest.raises(CommandError, match=r"process \d+ on .* is using the database"):
            comtrac("restore", file)
    assert usernames() == ["ann"]
    Process.objects.update(seen=timezone.now() - presence.GONE_AFTER + timedelta(seconds=0.5))
    comtrac("restore", file)
    assert usernames() == []


@pytest.mark.long
def test_a_damaged_sqlite_file_is_kept_and_replaced(comtrac, file, tmp_path, monkeypatch):
    grant_role("ann", Role.VIEWER)
    comtrac("backup", file)
    path, rubble = tmp_path / "broken.sqlite3", b"no database" * 500
    path.write_bytes(rubble)
    with using_sqlite(path):
        with monkeypatch.context() as patch:
            patch.setattr("comtrac.backup.restoring.migrate_forward", lambda: None)
            with pytest.raises(CommandError, match="no such table"):
                comtrac("restore", file)
        assert path.read_bytes() == rubble
        printed = comtrac("restore", file)
        assert usernames() == ["ann"]
    (kept,) = tmp_path.glob("before-restore-*/broken.sqlite3")
    assert (kept.read_bytes(), str(kept.parent) in printed) == (rubble, True)


def test_a_backup_from_the_first_migrations_is_restored_and_migrated_forward(comtrac, data, file, tmp_path):
    graph = MigrationLoader(None).graph
    first = [(app, "0001_initial") for app in ("dispatch", "runtime", "accounts")]
    old = Schema({step for node in first for step in graph.forwards_plan(node)})
    with using_sqlite(tmp_path / "old.sqlite3"):
        migrate_to(old)
        railways = graph.make_state(old.migrations).apps.get_model("dispatch", "Railway").objects
        railways.create(pk=7, slug="old", name="Old line")
        railways.create(pk=5000, slug="gone", name="Gone").delete()
        comtrac("backup", file)
        assert Schema.of(connection).migrations == old.migrations

    assert "upgraded" in comtrac("restore", file)
    assert list(Railway.objects.values_list("pk", "name")) == [(7, "Old line")]
    # A data migration makes this job, and the later apps' permissions are made after their migrations.
    assert Job.objects.get(task="dispatch.change_over").subject == "7"
    assert Permission.objects.filter(content_type__app_label="radio").exists()
    assert create_railway("new", brook(), "brook.toml").pk > 5000
    assert not list(data.glob("upgrading-*"))


def test_a_token_that_was_revoked_since_the_backup_stays_revoked(comtrac, data, file):
    leaked, kept = (issue_token(grant_role(name, Role.FEED)) for name in ("leaked", "kept"))
    comtrac("backup", file)
    Token.objects.filter(grant__user__username="leaked").update(revoked=True)
    comtrac("restore", file)
    assert [bool(grant_for_token(token)) for token in (leaked, kept)] == [False, True]
