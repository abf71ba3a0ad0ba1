import pytest
from django.contrib.admin.models import LogEntry
from django.db import transaction
from django.urls import reverse

from comtrac.accounts.credentials import grant_role
from comtrac.accounts.models import AuditEntry, LogIsFinal, User
from comtrac.accounts.roles import Role
from tests.access.routes import signed_in


@pytest.fixture
def colleague(live):
    """An administrator with entries in both logs."""
    user = grant_role("colleague", Role.ADMIN).user
    signed_in(user).post(reverse("admin:accounts_grant_add"), {"user": user.pk, "role": "viewer"})
    return user


def logs():
    return list(AuditEntry.objects.order_by("pk").values()), list(LogEntry.objects.values("pk", "user__username"))


def test_admin_has_no_way_to_change_either_log(colleague, admin_client, live):
    before = logs()
    for model in (AuditEntry, LogEntry):
        page, pk = f"admin:{model._meta.app_label}_{model._meta.model_name}", model.objects.earliest("pk").pk
        assert admin_client.get(reverse(f"{page}_changelist")).status_code == 200
        for action, arguments in (("add", []), ("change", [pk]), ("delete", [pk])):
            assert admin_client.post(reverse(f"{page}_{action}", args=arguments), {"post": "yes"}).status_code == 403
        admin_client.post(
            reverse(f"{page}_changelist"), {"action": "delete_selected", "_selected_action": pk, "post": 1}
        )
    assert admin_client.post(reverse("admin:accounts_user_delete", args=[colleague.pk]), {"post": 1}).status_code == 403
    chosen = {"action": "delete_selected", "_selected_action": colleague.pk, "post": 1}
    assert admin_client.post(reverse("admin:accounts_user_changelist"), chosen).status_code == 403
    assert 'name="username"' not in admin_client.get(reverse("admin:accounts_user_change", args=[colleague.pk])).text
    assert logs() == before


def test_entries_outlive_their_user_and_their_railway(live, admin_client, user_with):
    signed_in(user := user_with("viewer", "live"))
    before = logs()[0]
    admin_client.post(reverse("admin:accounts_user_delete", args=[user.pk]), {"post": 1})
    admin_client.post(reverse("admin:dispatch_railway_delete", args=[live.pk]), {"post": 1})
    assert not User.objects.filter(pk=user.pk).exists()
    assert logs()[0][:-1] == before
    assert logs()[0][-1]["action"] == "delete railway"


def test_no_code_can_change_them_by_mistake(colleague):
    for attempt in (
        lambda: AuditEntry.objects.first().save(),
        lambda: AuditEntry.objects.update(detail=""),
        lambda: AuditEntry.objects.all().delete(),
        lambda: LogEntry.objects.first().save(),
        lambda: LogEntry.objects.all().delete(),
        colleague.delete,
    ):
        with pytest.raises(LogIsFinal), transaction.atomic():
            attempt()
