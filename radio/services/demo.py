"""Something on the air when a demo opens."""

from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from dispatch.domain.railway.restrictions import Kind
from dispatch.models import Railway
from radio.domain.calls import Party, Role
from radio.domain.wording import party_name
from radio.models import RadioSettings, Text


@transaction.atomic
def open_demo_radio(railway: Railway, **_more: Any) -> None:
    """Passengers make calls, and the drivers of the held trains have said why. The latest text is still unread."""
    RadioSettings.objects.get_or_create(railway=railway, defaults={"traffic": True})
    holds = list(railway.restrictions.filter(kind=Kind.HOLD).order_by("start"))
    for hold in holds:
        run, read = hold.to_domain().run, hold is not holds[-1]
        Text.objects.create(
            railway=railway,
            run=run,
            to_train=False,
            body=_("{reason} at {station}. We are looking at it.").format(reason=hold.reason, station=hold.station),
            sender=party_name(Party(Role.DRIVER, run)),
            sent=hold.start,
            delivered=hold.start,
            confirmed=hold.start if read else None,
            confirmed_by=_("the last shift") if read else "",
        )
