"""Carrying out what a page asks of the exchange."""

from django.utils.translation import gettext as _

from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from radio.domain.calls import ABOARD, BOARDS, CREW, PASSENGER_PHONES, Call, Party, Role
from radio.services.equipment import fail_channel, mend_channel
from radio.services.link import Command
from radio.services.office import Office
from radio.services.seats import Sitting
from radio.services.texts import send_text


def obey(office: Office, sitting: Sitting, command: Command) -> None:
    """Raises `InputError`, having done nothing, if it cannot be done."""
    exchange, party = office.exchange, sitting.party
    if command.do in ("fail", "mend"):
        _set_channel(office, sitting, command)
        return
    if party is None:
        raise InputError(_("this page has no telephone"))
    match command.do:
        case "dial":
            near = sitting.seat.area[0] if party.role is Role.WORKER and sitting.seat.area else ""
            exchange.dial(party, _wanted(office, party, command), near)
        case "answer":
            exchange.answer(_call(office, command), party)
        case "hang_up":
            if command.id in exchange.calls:
                exchange.hang_up(_call(office, command), party)
        case "leave":
            exchange.leave(_call(office, command), party)
        case "put_through" | "queue":
            exchange.put_through(_call(office, command), party, _wanted(office, party, command), command.do == "queue")
        case "broadcast":
            exchange.broadcast(party)
        case "emergency":
            exchange.emergency(party, party.train or office.directory.find(command.to))
        case "text":
            if party.role not in (*CREW, Role.DISPATCHER):
                raise InputError(_("texts go between dispatchers and train crews"))
            run = party.train or office.directory.find(command.to)
            if run not in office.directory.plan.by_key:
                raise InputError(_("this train is no longer in the plan; sign on again"))
            send_text(office.railway, run, command.body, party, to_train=not party.train)
            office.post()
        case "confirm":
            _confirm(office, sitting, party, command.id)


def _call(office: Office, command: Command) -> Call:
    if command.id not in office.exchange.calls:
        raise InputError(_("that call is over"))
    return office.exchange.calls[command.id]


def _wanted(office: Office, party: Party, command: Command) -> Party:
    role, to = command.role, command.to.strip()
    if role is None:
        raise InputError(_("say whom to call"))
    if role in ABOARD:
        if role is Role.PASSENGER and to not in PASSENGER_PHONES:
            raise InputError(_("the train has no such telephone"))
        return Party(role, party.train or office.directory.find(to), to if role is Role.PASSENGER else "")
    if role in BOARDS and not party.train:
        controls = office.exchange.coverage.control
        if to not in controls:
            raise InputError(_("there is no control station “{name}”").format(name=to))
        return Party(role, controls[to].public_at if role is Role.PUBLIC_BOARD else to)
    if role in (*BOARDS, Role.DISPATCHER):
        return Party(role)
    found = office.worker(to) if role is Role.WORKER else Party(role, name=to)
    if found is None or found not in office.seats.parties:
        raise InputError(_("nobody is at that telephone"))
    return found


def _confirm(office: Office, sitting: Sitting, party: Party, number: int) -> None:
    text = next((each for each in office.postbag.texts if each.pk == number and each.delivered), None)
    aboard = text is not None and party.role in CREW and party.train == office.train_of(text)
    if text is None or not (aboard if text.to_train else party.role is Role.DISPATCHER):
        raise InputError(_("that text is not yours to confirm"))
    if text.confirmed is None:
        mobile = office.exchange.mobiles.get(party.train)
        if mobile and mobile.zone is None:
            raise InputError(_("there is no signal here; confirm it again once there is"))
        office.postbag.confirm([text], sitting.seat.username)


def _set_channel(office: Office, sitting: Sitting, command: Command) -> None:
    if not sitting.seat.may_fail:
        raise InputError(_("your roles do not allow this"))
    user = User.objects.filter(pk=sitting.seat.user or 0).first()
    if command.do == "fail":
        fail_channel(office.railway, office.exchange.coverage, command.to, command.id, user)
    else:
        mend_channel(office.railway, command.to, command.id, user)
