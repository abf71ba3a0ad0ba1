"""The gateway's messages, as docs/gateway.md describes them."""

from typing import Annotated, Any, Literal

from django.utils.translation import gettext as _
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from dispatch.domain.errors import InputError
from dispatch.domain.phrases import Phrase
from dispatch.domain.railway.layouts.moves import shunt_seconds
from dispatch.domain.railway.network import Passage
from dispatch.domain.railway.plan import Berth, Plan, train_name
from dispatch.domain.signalling.circuits import all_circuits, circuit_name
from dispatch.domain.signalling.desk import Hold
from dispatch.domain.signalling.link import Element, Spur, block_on

AHEAD = 5
"""A report may be dated this many seconds after the railway's clock."""
Id = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00]*$")]
Time = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class _Report(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True)
    id: Id


class _Occupation(_Report):
    event: Literal["occupied", "cleared"]
    circuit: str
    time: Time


class _Snapshot(_Report):
    event: Literal["snapshot"]
    occupied: list[str]
    time: Time


class _Answer(_Report):
    event: Literal["confirmed", "refused"]
    request: int
    reason: Annotated[str, Field(max_length=500, pattern=r"^[^\x00]*$")] = ""


_REPORT: TypeAdapter[_Occupation | _Snapshot | _Answer] = TypeAdapter(
    Annotated[_Occupation | _Snapshot | _Answer, Field(discriminator="event")]
)


def read_report(given: object, circuits: dict[str, Element], now: int) -> tuple[str, dict[str, Any]]:
    """Its id, and the report as it is stored."""
    try:
        report = _REPORT.validate_python(given)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(first["msg"], ".".join(map(str, first["loc"][1:]))) from None
    if isinstance(report, _Answer):
        refusal = (report.reason or Phrase.NO_REASON.value) if report.event == "refused" else ""
        return report.id, {"event": "answer", "request": report.request, "refusal": refusal}
    if report.time > now + AHEAD:
        raise InputError(_("it is in the future; the railway's clock says {now}").format(now=now), "time")
    names = report.occupied if isinstance(report, _Snapshot) else [report.circuit]
    for name in names:
        if name not in circuits:
            raise InputError(_("there is no circuit “{name}”; ask for the names").format(name=name[:200]))
    return report.id, {"event": report.event, "circuits": [circuits[name] for name in names], "time": int(report.time)}


def route_name(station: str, passage: str, track: str, line: str) -> str:
    return "/".join(filter(None, [station, passage, track, line]))


def names_document(plan: Plan) -> dict[str, Any]:
    routes = [
        {"route": route_name(name, route.passage, route.track, route.other), "pieces": route.pieces}
        | {"station": name, "passage": route.passage, "track": route.track, "line": route.other}
        for name in plan.network.by_name
        for route in plan.layouts.station(name).routes
        if route.passage is not Passage.SHUNT
    ]
    circuits = all_circuits(plan)
    return {
        "type": "names",
        "tracks": [name for name, element in circuits.items() if isinstance(element, Berth)],
        "blocks": [name for name, element in circuits.items() if not isinstance(element, Berth)],
        "routes": routes,
    }


def request_document(plan: Plan, hold: Hold) -> dict[str, Any]:
    request, route = hold.request, hold.route
    passage = "out" if route.event % 2 else "in" if route.event else "start"
    passage = "shunt" if isinstance(route.onto, Spur) else passage
    document = {
        "type": "request",
        "id": request.id,
        "action": "cancel" if request.cancel else "set",
        "expires": request.expires,
        "route": route_name(hold.station, passage, hold.track, hold.line),
        "station": hold.station,
        "passage": passage,
        "track": hold.track,
        "line": hold.line,
        "pieces": sorted(name for _, name in hold.pieces),
        "target": circuit_name(hold.target),
        "train": train_name(route.run),
    }
    run = plan.by_key.get(route.run)
    if run and not request.cancel and isinstance(route.onto, Spur):
        track, leaves = circuit_name(Berth(hold.station, hold.track)), run.events[-1]
        times = {"due": plan.earliest[leaves], "seconds": shunt_seconds(plan, leaves)}
        return document | times | {"from": track, "circuits": [], "ends": True}
    if request.cancel or run is None or route.event > len(run.events) - 2:
        return document
    visit, event = run.first + route.call, 2 * run.first + route.event
    if isinstance(route.onto, Berth):
        last = route.call and block_on(plan, visit - 1, plan.lanes[visit - 1], plan.section(visit - 1).blocks - 1)
        start, way, seconds = last or None, [route.onto], 0
    else:
        start = plan.berths[visit]._replace(track=hold.track)  # type: ignore[assignment]
        way = [block_on(plan, visit, route.onto, step) for step in range(plan.section(visit).blocks)]  # type: ignore[misc,arg-type]
        seconds = plan.earliest[event + 1] - plan.earliest[event]
    return document | {
        "from": start and circuit_name(start),
        "circuits": [circuit_name(each) for each in way],
        "due": plan.earliest[event],
        "seconds": seconds,
        "ends": visit == run.last and plan.turns_in_place(visit) is None and run.events[-1] not in plan.shunts,
    }
