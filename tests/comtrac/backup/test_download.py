import asyncio
import io
from types import SimpleNamespace

from asgiref.sync import async_to_sync
from django.contrib.auth.models import Permission
from django.urls import reverse

from comtrac.accounts.models import AuditEntry, User
from comtrac.backup.archive import Archive
from comtrac.runtime.pacing import paced

PAGE, DOWNLOAD = "admin:backup_backup_changelist", "admin:backup_backup_download"


def test_a_superuser_downloads_a_backup_and_that_is_audited(transactional_db, admin_client, data):
    data.mkdir()
    assert reverse(PAGE) in admin_client.get(reverse("admin:index")).text
    assert admin_client.get(reverse(DOWNLOAD)).status_code == 405
    response = admin_client.post(reverse(DOWNLOAD))

    async def read():
        return b"".join([block async for block in response.streaming_content])

    content = async_to_sync(read)()
    assert len(content) == int(response["Content-Length"])
    assert Archive(io.BytesIO(content)).manifest.tables["accounts_user"].rows == 1
    entry = AuditEntry.objects.get(action="download backup", username="admin")
    assert entry.detail in response["Content-Disposition"]
    assert entry.detail in admin_client.get(reverse(PAGE)).text
    assert list(data.iterdir()) == []


def test_nobody_else_may(db, client):
    assert client.post(reverse(DOWNLOAD)).status_code == 302
    staff = User.objects.create(username="staff", is_staff=True)
    staff.user_permissions.set(Permission.objects.all())
    client.force_login(staff)
    assert [client.get(reverse(PAGE)).status_code, client.post(reverse(DOWNLOAD)).status_code] == [403, 403]
    assert reverse(PAGE) not in client.get(reverse("admin:index")).text


def test_the_server_waits_for_a_slow_reader():
    producers = []
    request = SimpleNamespace(
        channel=True, registerProducer=lambda producer, _: producers.append(producer), unregisterProducer=producers.pop
    )

    async def fill_the_buffer():
        producers[0].pauseProducing()

    async def send():
        sending = asyncio.create_task(paced(request, fill_the_buffer))
        assert not (await asyncio.wait([sending], timeout=0.02))[0]
        producers[0].resumeProducing()
        await asyncio.wait_for(sending, 5)

    async_to_sync(send)()
    assert producers == []
