"""Something on the air when a demo opens."""

from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from dispatch.domain.phrases import retold
from dispatch.domain.railway.restrictions import Kind
from dispatch.models import Railway
from radio.domain.calls import Party, Role
from radio.domain.wording import party_name
from radio.models import RadioSettings, Text
from radio.services.texts import signed, written


@transaction.atomic
def open_demo_radio(railway: Railway, **_more: Any) -> None:
    """Passengers make calls, and the driver of the train that was held last has said why."""
    RadioSettings.objects.get_or_create(railway=railway, defaults={"traffic": True})
    if hold := railway.restrictions.filter(kind=Kind.HOLD).order_by("start").last():
        run = hold.to_domain().run

        def words() -> str:
            said = _("{reason} at {station}. We are looking at it.")
            return said.format(reason=retold(hold.reason), station=hold.station)

        Text.objects.create(
            railway=railway,
            run=run,
            to_train=False,
            **written(words),
            **signed(lambda: party_name(Party(Role.DRIVER, run))),
            sent=hold.start,
            delivered=hold.start,
        )
