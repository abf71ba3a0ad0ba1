"""Faults of the signalling, which an instructor puts into a simulated railway."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from dispatch.domain.errors import InputError
from dispatch.domain.railway.network import Network
from dispatch.domain.simulator.field import Fault, FaultKind
from dispatch.models import Railway
from dispatch.services.signalling.store import controlling

FAULTS = {
    FaultKind.FALSE_OCCUPATION.value: gettext_lazy("A false occupation"),
    FaultKind.DEAD_CIRCUIT.value: gettext_lazy("A circuit that misses trains"),
    FaultKind.NO_ANSWER.value: gettext_lazy("A station that does not answer requests"),
    FaultKind.OUTAGE.value: gettext_lazy("An outage of the signalling link"),
}
LONGEST = 24 * 60


def check_fault(network: Network, kind: str, station: str, towards: str, minutes: int) -> None:
    if kind not in FAULTS:
        raise InputError(
            _("there is no fault “{kind}”; there are: {kinds}").format(kind=kind, kinds=", ".join(FAULTS)), "kind"
        )
    if not 1 <= minutes <= LONGEST:
        raise InputError(_("it must last from 1 to {longest} minutes").format(longest=LONGEST), "minutes")
    if kind == FaultKind.OUTAGE:
        return
    if station not in network.by_name:
        raise InputError(_("there is no station “{name}”").format(name=station), "station")
    if towards and (station, towards) not in network.between:
        cause = _("“{towards}” is not next to {station}; its neighbours are {neighbours}")
        neighbours = ", ".join(network.neighbours[station])
        raise InputError(cause.format(towards=towards, station=station, neighbours=neighbours), "towards")


def inject_fault(railway: Railway, kind: str, station: str, towards: str, minutes: int, user: User | None) -> None:
    """It begins now. A circuit's fault is in the middle block `towards` a neighbour, or with none at the station."""
    if not railway.simulated:
        raise InputError(_("faults can be put only into a simulated railway"))
    with controlling(railway) as loaded:
        assert loaded.operation
        check_fault(loaded.control.plan.network, kind, station, towards, minutes)
        loaded.operation.field.faults.append(Fault(kind, station, towards, loaded.now + 60 * minutes))
        audit(user, "inject fault", railway.slug, f"{kind} {station} {towards}, {minutes} min")
