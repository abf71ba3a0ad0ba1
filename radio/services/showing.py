"""What each page is told. A telephone learns only of its own calls."""

from collections import Counter, defaultdict
from typing import Any

from django.utils.translation import gettext as _

from dispatch.domain.railway.plan import train_name
from radio.domain.calls import CREW, MAY_CALL, OPERATORS, Call, Party, Priority, Role, State
from radio.domain.exchange import may_end
from radio.domain.following import GUARANTEED, WARNING
from radio.domain.plant import BLOCKS
from radio.domain.wording import cause_name, ladder, party_name, priority_name, state_name, tunnel_name
from radio.models import Text
from radio.services.office import Office
from radio.services.seats import Sitting, speaker_tag

Document = dict[str, Any]
OUTCOME_SHOWN = 8
"""Seconds for which a page says how its last call ended."""
TEXTS_SHOWN = 20
ENDED_SHOWN = 8


def telephone(office: Office, sitting: Sitting, party: Party, shared: dict[object, Document]) -> Document:
    """`shared` keeps what is the same for several telephones at this moment."""
    exchange, alike = office.exchange, party if party.role is Role.WORKER else (party.role, party.train)
    if alike not in shared:
        shared[alike] = {"texts": _texts(office, party), "book": _book(office, party)}
    calls, voice, line = [], None, None
    for call in sorted(exchange.calls.values(), key=lambda call: (call.priority, call.placed)):
        rings, mine = office.seats.rings_at(call, sitting), party in call.parties
        attends = party.role is Role.ATTENDANT and party.train in (call.caller.train, call.called.train)
        if call.over or not (rings or mine or (attends and call.priority is Priority.PUBLIC)):
            continue
        calls.append(_call(office, call) | _own_side(office, call, party, rings))
        if office.in_contact(call, party):
            talks = call.priority is not Priority.BROADCAST or party == call.origin
            voice = {"call": call.id, "speaker": speaker_tag(party), "talks": talks}
        if mine and party.role is Role.WORKER:
            other = call.called if call.caller == party else call.caller
            line = {"peer": int(other.place) if other.role is Role.WORKER else None}
    over = (*office.recent, *(call for call in exchange.calls.values() if call.over))
    last = next((c for c in reversed(over) if party in (c.caller, c.called, *c.members)), None)
    fresh = last is not None and exchange.now - last.since < OUTCOME_SHOWN
    return {
        "me": party_name(party),
        "calls": calls,
        "voice": voice,
        "line": line,
        "outcome": cause_name(last.cause) if fresh and last and last.cause else "",
        **shared[alike],
        **(_aboard(office, party) if party.train else {}),
    }


def _call(office: Office, call: Call) -> Document:
    exchange = office.exchange
    path = [f"{exchange.zone_name(zone)}, CH{channel + 1}" for zone, channel in call.held.items()]
    timed = None if call.timed is None or call.over else call.timed + GUARANTEED + WARNING - exchange.now
    return {
        "id": call.id,
        "priority": call.priority.name.lower(),
        "kind": priority_name(call.priority),
        "from": party_name(call.caller),
        "to": party_name(call.called),
        "state": call.state,
        "words": cause_name(call.cause) if call.cause else state_name(call.state),
        "seconds": None if call.over else int(exchange.now - call.since),
        "path": path[0] if len(path) == 1 else _("{count} zones").format(count=len(path)) if path else "",
        "signal": call.signal,
        "left": None if timed is None else max(int(timed), 0),
        "warned": call.warned,
        "trains": len({party.train for party in call.members if party.train}),
    }


def _own_side(office: Office, call: Call, party: Party, rings: bool) -> Document:
    mine, cab = party in call.parties, office.stand_ins.cabs.get(call.id)
    other = call.called if party == call.caller else call.caller
    if party.role is Role.ATTENDANT and not (mine or rings):
        name = f"{party_name(call.caller)} → {party_name(call.called)}"
    else:
        name = party_name(other)
    unanswered = call.group and call.state is State.TALKING and all(each.train for each in call.members)
    return ({"words": _("Control has not answered yet")} if unanswered and party.train else {}) | {
        "other": name,
        "run": call.train or other.train,
        "rings": rings,
        "mine": mine and not rings,
        "ends": not call.group or may_end(call, party),
        "leaves": mine and call.priority is Priority.EMERGENCY and not party.train,
        "shared": [] if call.group else office.seats.sharing(call),
        "passes": party.role in OPERATORS and call.state is State.TALKING,
        "says": cab.says if cab and cab.party == other else "",
    }


def _aboard(office: Office, party: Party) -> Document:
    mobile = office.exchange.mobiles.get(party.train)
    if mobile is None:
        where = _("Radio off: the train is not running")
    elif mobile.zone is None:
        where = _("No signal: {tunnel}").format(tunnel=tunnel_name(mobile.seen.tunnel) or _("outside every zone"))
    else:
        where = f"{office.exchange.zone_name(mobile.zone)}, {mobile.seen.fields[mobile.zone]:.0f} dB"
    return {"run": party.train, "where": where, "signal": mobile is not None and mobile.zone is not None}


def _texts(office: Office, party: Party) -> list[Document]:
    if party.role in CREW:
        texts = [
            t for t in office.postbag.texts if office.train_of(t) == party.train and (t.delivered or not t.to_train)
        ]
    elif party.role is Role.DISPATCHER:
        texts = [text for text in office.postbag.texts if text.to_train or text.delivered]
    else:
        return []

    def waits(text: Text) -> bool:
        return text.confirmed is None and text.to_train == bool(party.train)

    waiting = [text for text in texts if waits(text)]
    shown = [*reversed(waiting), *[text for text in texts if not waits(text)][:TEXTS_SHOWN]]
    return [_text(office, text) | {"confirms": waits(text)} for text in shown]


def _text(office: Office, text: Text) -> Document:
    if text.confirmed and text.confirmed_by:
        state = _("confirmed by {name}").format(name=text.confirmed_by)
    elif text.confirmed:
        state = _("read back by the simulated cab")
    else:
        state = _("delivered") if text.delivered else _("waiting for the train's radio")
    read_back = text.confirmed and not text.confirmed_by and not text.change
    return {
        "id": text.pk,
        "time": f"{text.sent.astimezone(office.railway.zone):%H:%M}",
        "heading": f"{text.sender_name} → {text.train}" if text.to_train else text.sender_name,
        "body": text.words,
        "state": state,
        "says": _("{train}, understood: {text}").format(train=text.train, text=text.words) if read_back else "",
    }


def _book(office: Office, party: Party) -> dict[str, list[tuple[str, str]]]:
    """What this telephone can dial, and the label of each."""
    roles, book = MAY_CALL[party.role], dict[str, list[tuple[str, str]]]()
    if not party.train and {Role.DRIVER, Role.ATTENDANT}.intersection(roles):
        mobiles = office.exchange.mobiles.items()
        book["trains"] = sorted(
            (train_name(run), f"{m.seen.code:02} · {m.seen.station}" if m.seen.code else m.seen.station)
            for run, m in mobiles
        )
    for role in {Role.WORKER, Role.OFFICE, Role.SUBSCRIBER}.intersection(roles):
        others = (each for each in office.seats.parties if each.role is role and each != party)
        book[role] = sorted((each.place or each.name, each.name) for each in others)
    return book


def plant_map(office: Office) -> Document:
    exchange, coverage = office.exchange, office.exchange.coverage
    cells: dict[int, dict[int, Document]] = defaultdict(dict)
    for call in exchange.calls.values():
        for zone, channel in call.held.items():
            for near in coverage.around(zone, BLOCKS):
                cells[near].setdefault(channel, {"state": "blocked", "call": call.id})
            label = priority_name(call.priority) if call.group else train_name(call.train)
            cells[zone][channel] = {"state": call.priority.name.lower(), "call": call.id, "label": label}
    for zone, channel in exchange.faulty:
        cells[zone][channel] = {"state": "faulty"}
    trains: dict[int | None, list[list[str]]] = defaultdict(list)
    tunnels: dict[int, dict[str, None]] = defaultdict(dict)
    for run, mobile in exchange.mobiles.items():
        near_zone = mobile.seen.zone if mobile.zone is None else mobile.zone
        trains[near_zone].append([train_name(run), tunnel_name(mobile.seen.tunnel)])
    for tunnel in coverage.tunnels:
        for stretch in coverage.on_section.get(tunnel.section, ()):
            if stretch.begins < tunnel.ends and tunnel.begins < stretch.ends:
                tunnels[stretch.zone][tunnel_name(tunnel.name)] = None
    calls = sorted(exchange.calls.values(), key=lambda call: (call.priority, call.placed))
    trunks = Counter(link for call in calls for link in call.trunks)
    tracking = sorted((link, call.channel + 1) for call in calls for link in call.tracking)
    zones = [
        {"name": zone.name, "control": zone.control, "frequency": zone.frequency}
        | {"cells": cells[number], "trains": sorted(trains[number]), "tunnels": list(tunnels[number])}
        for number, zone in enumerate(coverage.zones)
    ]
    return {
        "channels": coverage.equipment.channels,
        "zones": zones,
        "calls": [
            _call(office, call) | {"ladder": ladder(call.steps)}
            for call in (*calls, *list(reversed(office.recent))[:ENDED_SHOWN])
        ],
        "circuits": [
            *(
                _("{ends}: {used} of {all} trunks").format(
                    ends=" – ".join(link), used=used, all=coverage.equipment.trunks
                )
                for link, used in sorted(trunks.items())
            ),
            *(_("{ends}: tracking circuit of CH{n}").format(ends=" – ".join(link), n=n) for link, n in tracking),
        ],
        "problem": office.setup.problem,
    }
