import pytest
from django.apps import apps
from django.contrib import admin
from django.core.management import call_command
from django.urls import reverse

from comtrac.accounts.credentials import grant_for_token, grant_role, issue_token, sign_in_path
from comtrac.accounts.models import Attempt, AuditEntry, Grant, Token, User
from comtrac.accounts.roles import Role
from comtrac.runtime.models import Job
from comtrac.runtime.presence import Presence
from comtrac.runtime.receipts import only_once
from comtrac.runtime.secret import secret_key
from dispatch.domain.rescheduling.direct import Together
from dispatch.models import Alarm, Changeover, Draft, Railway, Report
from dispatch.services.adjustments import set_automation
from dispatch.services.alarms import set_area
from dispatch.services.calendars import save_calendar
from dispatch.services.drafts import add_to_draft
from dispatch.services.notices import save_notice
from dispatch.services.orders import attend_terminal
from dispatch.services.proposals import work_on_draft
from dispatch.services.uploads import receive_files
from dispatch.services.watch import watch_railway
from tests.dispatch.services.crews import rows as crew_rows
from tests.dispatch.services.editing import rows as editing_rows
from tests.dispatch.services.feeds import rows as feed_rows
from tests.dispatch.services.learning import rows as learning_rows
from tests.dispatch.services.signalling import rows as signalling_rows
from tests.dispatch.services.statistics import rows as statistics_rows
from tests.dispatch.services.stock import rows as stock_rows
from tests.dispatch.services.training import rows as training_rows
from tests.maintenance import rows as maintenance_rows
from tests.radio import rows as radio_rows
from tests.railways import DAY
from tests.shunting import rows as shunting_rows
from tests.stored import close_section


def test_each_install_makes_its_own_key_and_keeps_it_private(tmp_path):
    first = secret_key(tmp_path / "one")
    secret_key.cache_clear()
    assert first == secret_key(tmp_path / "one") != secret_key(tmp_path / "two")
    assert (tmp_path / "one" / "secret.key").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    "withdraw",
    [
        lambda: Token.objects.update(revoked=True),
        lambda: User.objects.update(is_active=False),
        lambda: Grant.objects.all().delete(),
    ],
)
def test_a_token_is_stored_hashed_and_can_be_withdrawn(db, withdraw):
    grant = grant_role("script", Role.FEED)
    token = issue_token(grant)
    assert grant_for_token(token) == grant
    assert token not in str(list(Token.objects.values()))
    withdraw()
    assert grant_for_token(token) is None


def test_a_sign_in_link_works_once_and_leads_only_within_the_site(client, user_with):
    link = sign_in_path(user_with("viewer"))
    assert client.get(link[:-2] + "x/").status_code == 403
    assert client.get(link, {"next": "//elsewhere.invalid/"}).url == "/"
    assert AuditEntry.objects.filter(action="sign in", username="viewer-").count() == 1
    client.logout()
    assert client.get(link).status_code == 403


def test_every_model_has_admin_pages_that_open_in_a_few_queries(
    simulated, admin_client, admin_user, bearer, django_assert_max_num_queries
):
    bearer("feed")
    Attempt.objects.create(subject="guess", address="127.0.0.1")
    Presence(["server"], [], dict).refresh()
    only_once("a form", str)
    close_section(simulated, "Alder", "Beck", 40)
    set_automation(simulated, ["Dale"], {"overtaking": "suggested"}, admin_user)
    attend_terminal(simulated, "Dale", False)
    add_to_draft(simulated, admin_user, Together(()))
    work_on_draft(Draft.objects.get().pk)
    set_area(simulated, admin_user, "Alder", "Dale")
    receive_files(admin_user, simulated, {"times.csv": b""})
    for rows in (crew_rows, editing_rows, feed_rows, signalling_rows, statistics_rows, stock_rows, training_rows):
        rows.fill(simulated, admin_user)
    for rows in (learning_rows, shunting_rows, maintenance_rows, radio_rows):
        rows.fill(simulated, admin_user)
    save_calendar(simulated, admin_user, "summer", True)
    save_notice(simulated, admin_user, None, "Works", DAY, DAY)
    watch_railway(simulated)
    Changeover.objects.get_or_create(
        railway=simulated,
        date=DAY,
        at=simulated.created,
        planned=0,
        finished=0,
        cancelled=[],
        carried=[],
        unreported=[],
        findings=[],
    )
    assert Report.objects.count() > 300
    for model in (
        model
        for app in ("accounts", "runtime", "dispatch", "shunting", "maintenance", "radio")
        for model in apps.get_app_config(app).get_models()
    ):
        assert admin.site.is_registered(model)
        name = f"admin:{model._meta.app_label}_{model._meta.model_name}"
        with django_assert_max_num_queries(12):
            assert admin_client.get(reverse(f"{name}_changelist")).status_code == 200
        assert admin_client.get(reverse(f"{name}_changelist"), {"q": "Beck"}).status_code == 200
        assert admin_client.get(reverse(f"{name}_change", args=[model.objects.first().pk])).status_code == 200


def test_deleting_a_railway_takes_its_records_jobs_and_roles(simulated, admin_client, user_with):
    user_with("dispatcher", "brook")
    close_section(simulated, "Alder", "Beck", 40)
    admin_client.post(reverse("admin:dispatch_railway_delete", args=[simulated.pk]), {"post": "yes"})
    assert [model.objects.count() for model in (Railway, Report, Alarm, Job, Grant)] == [0] * 5


def test_no_migration_is_missing(db):
    assert call_command("makemigrations", "--check", "--dry-run", verbosity=0) is None
