"""Reading the timetable of a railML 2 file."""

import io
import re
from collections import Counter
from datetime import date, timedelta
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from dispatch.domain.errors import InputError
from dispatch.domain.formats.calendar import pick_day
from dispatch.domain.formats.choice import Choice, Offer
from dispatch.domain.planning.calendars import Days
from dispatch.domain.railway import limits
from dispatch.domain.railway.clock import DAY, parse_time
from dispatch.domain.railway.draft import Draft, DraftCall, DraftTrain, add_call
from dispatch.domain.text import gettext as _

SCOPES = ("scheduled", "published", "calculated", "earliest")


def _parse(data: bytes, path: Path) -> Element:
    depth = 0
    try:
        for event, element in ElementTree.iterparse(io.BytesIO(data), ("start", "end")):
            element.tag = element.tag.rpartition("}")[2]
            if (depth := depth + (1 if event == "start" else -1)) > limits.NESTING:
                raise InputError(_("it is nested more than {count} deep").format(count=limits.NESTING), str(path))
    except DefusedXmlException:
        raise InputError(_("XML that declares entities is not read"), str(path)) from None
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(_("this is not valid XML ({cause})").format(cause=error), str(path)) from None
    root: Element = element
    return root


def read_railml(data: bytes, path: Path, choice: Choice, offer: Offer) -> Draft:
    root = _parse(data, path)
    parts = {part.get("id", ""): part for part in root.iter("trainPart")}
    if not parts:
        raise InputError(_("this XML has no railML 2 timetable"), str(path))
    draft = Draft(path.stem, [], lenient=True)
    stations = _stations(root, draft)
    kinds = {each.get("id"): each.get("name") or each.get("code") or "" for each in root.iter("category")}
    calendar = _calendar(root)
    periods = {
        key: next((ref.get("ref", "") for ref in part.iter("operatingPeriodRef")), "") for key, part in parts.items()
    }
    if calendar.keys() & periods.values():
        running = pick_day(calendar, Counter(periods.values()), choice.day, offer, draft.notes)
        parts = {key: part for key, part in parts.items() if periods[key] in running or periods[key] not in calendar}

    for name, chain in _chains(root, parts):
        with draft.one_train(name):
            train = DraftTrain(name, kinds.get(chain[0].get("categoryRef"), ""), [])
            for part in chain:
                for number, point in enumerate(part.iter("ocpTT"), 1):
                    where = _("{file}, train part {part}, point {number}").format(
                        file=path, part=part.get("id"), number=number
                    )
                    add_call(train.calls, _call(point, stations, where))
            timed = [index for index, call in enumerate(train.calls) if call.times]
            if len(timed) < 2:
                raise InputError(_("it has times at fewer than two stations"), f"{path}, {chain[0].get('id')}")
            train.calls = train.calls[timed[0] : timed[-1] + 1]
            draft.trains.append(train)
    return draft


def _stations(root: Element, draft: Draft) -> dict[str | None, str]:
    names: dict[str | None, str] = {}
    taken = set()
    for ocp in root.iter("ocp"):
        # Some programs put the code in `name`, and the name in `description`.
        coded = ocp.get("name") in (None, ocp.get("code"), ocp.get("abbrevation"))
        name = ((coded and ocp.get("description")) or ocp.get("name") or ocp.get("code") or ocp.get("id") or "").strip()
        names[ocp.get("id")] = f"{name} ({ocp.get('id')})" if name in taken else name
        taken.add(name)
    return names


def _chains(root: Element, parts: dict[str, Element]) -> list[tuple[str, list[Element]]]:
    """Each train's parts in order. Of parts that run coupled, the first stands for all."""
    trains = list(root.iter("train"))
    chains, used = [], set()
    for train in [train for train in trains if train.get("type") != "commercial"] or trains:
        steps = sorted(train.iter("trainPartSequence"), key=lambda step: step.get("sequence", "").zfill(9))
        keys = [[key for ref in step.iter("trainPartRef") if (key := ref.get("ref", "")) in parts] for step in steps]
        used |= {key for step in keys for key in step}
        if chain := [parts[step[0]] for step in keys if step]:
            chains.append(
                (
                    train.get("trainNumber") or chain[0].get("trainNumber") or train.get("name") or train.get("id", ""),
                    chain,
                )
            )
    return chains + [(part.get("trainNumber") or key, [part]) for key, part in parts.items() if key not in used]


def _call(point: Element, stations: dict[str | None, str], where: str) -> DraftCall:
    if point.get("ocpRef") not in stations:
        raise InputError(_("there is no station “{name}”").format(name=point.get("ocpRef")), where)
    given = {
        times.get("scope"): times for times in point.iter("times") if times.get("arrival") or times.get("departure")
    }
    times = next((given[scope] for scope in SCOPES if scope in given), Element("times"))
    call = DraftCall(
        stations[point.get("ocpRef")], stop=point.get("ocpType") != "pass", track=point.get("trackInfo"), where=where
    )
    try:
        call.arrival, call.departure = (_time(times, event) for event in ("arrival", "departure"))
    except InputError as error:
        raise InputError(error.cause, where) from None
    for stop in point.iter("stopTimes"):
        if least := re.fullmatch(r"PT(?:([0-9]{1,4})M)?(?:([0-9]{1,5})(?:\.\d+)?S)?", stop.get("minimalTime", "")):
            call.min_dwell = 60 * int(least[1] or 0) + int(least[2] or 0)
    return call


def _time(times: Element, event: str) -> int | None:
    """Fractions of a second and the zone are dropped."""
    if not (text := times.get(event)):
        return None
    days = times.get(f"{event}Day", "0")
    return parse_time(re.sub(r"(\.\d+)?(Z|[+-]\d\d:\d\d)?$", "", text)) + DAY * (int(days) if days in ("1", "2") else 0)


def _date(text: str | None, default: date) -> date:
    try:
        return date.fromisoformat(text[:10]) if text else default
    except ValueError:
        raise InputError(_("“{text}” is not a date; write YYYY-MM-DD").format(text=text)) from None


def _calendar(root: Element) -> dict[str, Days]:
    whole = {period.get("id"): period for period in root.iter("timetablePeriod")}
    calendar = {}
    for period in root.iter("operatingPeriod"):
        outer = whole.get(period.get("timetablePeriodRef"), period)
        first = _date(outer.get("startDate") or period.get("startDate"), date(2000, 1, 3))
        last = _date(outer.get("endDate") or period.get("endDate"), date(2099, 12, 31))
        days = Days()
        if mask := period.get("bitMask", "")[: min((date.max - first).days, 4000)]:
            days.exceptions = {first + timedelta(days=n): True for n, bit in enumerate(mask) if bit == "1"}
        else:
            for each in period.iter("operatingDay"):
                week = frozenset(n for n, bit in enumerate(each.get("operatingCode", "")) if bit == "1")
                days.spans.append((_date(each.get("startDate"), first), _date(each.get("endDate"), last), week))
            for each in period.iter("specialService"):
                days.exceptions |= (
                    {_date(text, first): each.get("type") == "include"} if (text := each.get("singleDate")) else {}
                )
        if mask or days.spans or days.exceptions:
            calendar[period.get("id", "")] = days
    return calendar
