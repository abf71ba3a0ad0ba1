"""The network's state, as plain data for the status page."""

from typing import Any

from maintenance.domain.lineside.frames import Gate
from maintenance.domain.lineside.network import Network
from maintenance.domain.lineside.ring import Ring


def report(network: Network) -> dict[str, Any]:
    return {
        "cycles": network.now,
        "wire_bits_flipped": network.wire.flipped,
        "radio_bits_flipped": network.radio.flipped,
        "refused": dict(network.refused),
        "rings": [_ring(network.rings[number]) for number in sorted(network.rings)],
        "handsets": [
            {
                **attached.handset._asdict(),
                "address": attached.portable.address,
                "terminal": attached.terminal.post.number if attached.terminal else None,
                "channel": attached.call.channel + 1 if attached.call else None,
                "radio": _counts(attached.portable.gate),
            }
            for attached in network.handsets.values()
        ],
    }


def _ring(ring: Ring) -> dict[str, Any]:
    return {
        "number": ring.number,
        "sent": ring.sent,
        "completed": ring.completed,
        "calls": sum(post is not None for post in ring.calls),
        "findings": [[finding.trouble.value, finding.terminal] for finding in ring.findings()],
        "terminals": [
            {"number": each.post.number, "wire": _counts(each.wire), "radio": _counts(each.radio), "sent": each.sent}
            for each in ring.terminals
        ],
    }


def _counts(gate: Gate) -> dict[str, int]:
    return {"sound": gate.sound, "damaged": gate.damaged, "stray": gate.stray}
