"""What a release's database holds, and what must be read from it ever after."""

import hashlib
import zlib
from unittest.mock import patch

import numpy as np
from django.contrib.admin.models import CHANGE, LogEntry
from django.contrib.auth.models import Group, Permission

from comtrac.accounts.credentials import grant_role, issue_token
from comtrac.accounts.models import User
from comtrac.accounts.roles import Role
from dispatch.domain.rescheduling.direct import Together
from dispatch.models import Draft, Railway
from dispatch.services.adjustments import set_automation
from dispatch.services.alarms import set_area
from dispatch.services.calendars import save_calendar
from dispatch.services.drafts import add_to_draft
from dispatch.services.notices import save_notice
from dispatch.services.orders import attend_terminal
from dispatch.services.proposals import work_on_draft
from dispatch.services.reports import running_records
from dispatch.services.uploads import receive_files
from dispatch.services.watch import watch_railway
from radio.services.log import replay
from tests.dispatch.services.crews import rows as crews
from tests.dispatch.services.editing import rows as editing
from tests.dispatch.services.feeds import rows as feeds
from tests.dispatch.services.learning import rows as learning
from tests.dispatch.services.signalling import rows as signalling
from tests.dispatch.services.statistics import rows as statistics
from tests.dispatch.services.stock import rows as stock
from tests.dispatch.services.training import rows as training
from tests.maintenance import rows as maintenance
from tests.morning import brook_at_five_past_nine
from tests.radio import rows as radio
from tests.railways import DAY
from tests.shunting import rows as shunting
from tests.stored import close_section

TOKEN = "comtrac_made-up-for-the-release-tests"


def fill():
    user = grant_role("admin", Role.ADMIN).user
    with patch("secrets.token_urlsafe", return_value=TOKEN.removeprefix("comtrac_")):
        issue_token(grant_role("script", Role.VIEWER, "brook"))
    group = Group.objects.create(name="Auditors")
    group.permissions.add(Permission.objects.get(codename="view_auditentry"))
    user.groups.add(group)
    user.user_permissions.add(Permission.objects.get(codename="view_railway"))

    railway = brook_at_five_past_nine()
    watch_railway(railway)
    LogEntry.objects.log_actions(user.pk, Railway.objects.all(), CHANGE, "Changed name.")
    close_section(railway, "Alder", "Beck", 40)
    set_automation(railway, ["Dale"], {"overtaking": "suggested"}, user)
    attend_terminal(railway, "Dale", False)
    add_to_draft(railway, user, Together(()))
    work_on_draft(Draft.objects.get().pk)
    set_area(railway, user, "Alder", "Dale")
    receive_files(user, railway, {"times.csv": b""})
    for rows in (crews, editing, feeds, signalling, statistics, stock, training, learning, shunting, maintenance):
        rows.fill(railway, user)
    radio.fill(railway, user)
    tone = (8000 * np.sin(np.arange(4000) * np.pi / 8)).astype("<i2")
    railway.radio_calls.get().pieces.update(audio=zlib.compress(tone.tobytes()))
    save_calendar(railway, user, "summer", True)
    save_notice(railway, user, None, "Works 工事", DAY, DAY)
    watch_railway(railway)
    return railway


def readings(railway):
    sound = replay(railway.radio_calls.get(), User.objects.get(username="admin"))
    return {
        "day": DAY.isoformat(),
        "clock": railway.now(),
        "recording": hashlib.sha256(sound).hexdigest(),
        "records": running_records(railway, DAY).splitlines(),
    }
