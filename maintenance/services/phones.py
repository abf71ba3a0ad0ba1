"""The centre's end of the link to the phones. The same bytes go by the lineside network or straight by the socket."""

from django.db import close_old_connections
from django.utils import translation
from django.utils.translation import gettext as _

from comtrac.runtime import live
from comtrac.runtime.jobs import JobKind
from comtrac.runtime.languages import in_every_language
from dispatch.domain.errors import InputError
from dispatch.domain.text import sentence
from dispatch.models import Railway
from dispatch.services.plans import current_plan
from maintenance.domain import messages
from maintenance.domain.messages import Control
from maintenance.domain.sites import Line, all_places
from maintenance.models import Member, Step
from maintenance.services import crew, work
from maintenance.services.log import log_step

GUARD = JobKind("maintenance.guard", queue="ticks")
"""It runs for as long as any phone of its railway is heard."""
LONGEST_REPLY = 300


def status_topic(railway: Railway) -> str:
    return f"work.status.{railway.pk}"


def phone_topic(member: int) -> str:
    return f"work.phone.{member}"


class Centre:
    def __init__(self, railway: Railway) -> None:
        self.railway = railway

    def status(self, handset: int, data: bytes) -> None:
        live.tell(status_topic(self.railway), f"{handset} {data.hex()}")

    def control(self, handset: int, control: int, data: bytes) -> bytes:
        """The reply is empty, or says why nothing was done."""
        try:
            member = Member.objects.select_related("order").filter(pk=handset, order__railway=self.railway).first()
            if member is None:
                # Their language has gone with them.
                words = in_every_language(lambda: _("The order has been changed; open it again."))
                return " ".join(dict.fromkeys(words.values())).encode()
            member.order.railway = self.railway
            with translation.override(member.language):
                refusal = obey(member, Control(control), messages.unpack_numbers(data))
            return refusal.encode()[:LONGEST_REPLY].decode(errors="ignore").encode()
        finally:
            close_old_connections()

    def deliver(self, handset: int, kind: str, data: bytes) -> None:
        if kind == "urgent":
            document = messages.unpack_safety(data).document()
        elif kind == "bulk":
            document = messages.unpack_description(data)
        else:
            document = {"type": "reply", "serial": data[0], "refusal": data[1:].decode()}
        live.tell(phone_topic(handset), live.encode(document))


def obey(member: Member, control: Control, numbers: tuple[int, ...]) -> str:
    """Carry out a phone's control. A refusal is logged, and returned in words."""
    try:
        match control, numbers:
            case Control.READ_BACK, (place, line, metres):
                crew.read_back(member, _read_back(member, place, line, metres))
            case Control.REQUEST, ():
                work.request_closure(member)
            case Control.START, ():
                work.start_work(member)
            case Control.CLEAR | Control.BACK_ON_TRACK, ():
                crew.report_clear(member, control is Control.CLEAR)
            case Control.COUNT_CLEAR, (other, clear):
                crew.count_clear(member, _workmate(member, other), bool(clear))
            case Control.OFFER, (other,):
                crew.offer_handover(_workmate(member, other), member)
            case Control.HAND_BACK, ():
                work.hand_back(member)
            case _:
                raise InputError(_("this control needs other values"))
    except InputError as error:
        log_step(member.order, member, Step.What.REFUSED, error.cause)
        return sentence(error.cause)
    return ""


def _workmate(member: Member, pk: int) -> Member:
    if other := member.order.members.filter(pk=pk).first():
        return other
    raise InputError(_("there is no such member of this crew"))


def _read_back(member: Member, place: int, line: int, metres: int) -> crew.ReadBack:
    """A place is counted in `all_places`; a line among the lines, or at a station among its tracks."""
    railway = member.order.railway
    network = current_plan(railway, railway.now()).network
    places = all_places(network)
    if not 0 <= place < len(places):
        raise InputError(_("choose the place"))
    station, towards = places[place]
    choices = [each.name for each in network.by_name[station].tracks] if not towards else list(Line)[:-1]
    if not 0 <= line < len(choices):
        raise InputError(_("choose the line"))
    chosen = (choices[line], "") if towards else (Line.TRACK, choices[line])
    return crew.ReadBack(station, towards, *chosen, metres)
