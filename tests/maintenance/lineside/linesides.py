"""A network on a line of 20 km, with its terminals numbered from 1 at A, and a way to keep it busy."""

from dataclasses import replace

from dispatch.domain.railway.network import Section
from maintenance.domain.lineside.events import Delivery
from maintenance.domain.lineside.layout import Handset, Layout
from maintenance.domain.lineside.medium import Faults
from maintenance.domain.lineside.network import Network

LAYOUT = Layout([Section("A", "B", 9000), Section("B", "C", 11000)])
CLEAN = Faults(wire_errors=0, radio_errors=0)


def at(metres, handset=1, site=1):
    return Handset(handset, site, "A", "B", metres)


def clean(**faults):
    return Network(LAYOUT, 1, replace(CLEAN, **faults))


def run(network, seconds, *handsets, urgent=12, bulk=0):
    """Each event with its time. What is broadcast begins with its site and the cycle in which it was made."""
    events = []
    for _ in range(round(seconds * 20)):
        now = network.now
        if now % 10 == 0:
            for handset in handsets:
                network.send_status(handset, now.to_bytes(4))
        if now % 5 == 0:
            for site in {handset.site for handset in handsets}:
                network.broadcast(site, made(site, now, urgent), made(site, now - now % 20, bulk))
        events += [((now + 1) / 20, event) for event in network.step()]
    return events


def made(site, cycle, size):
    return ((bytes([site]) + cycle.to_bytes(4)) * 140)[:size]


def delivered(events, kind, handset=1):
    return [(time, e.data) for time, e in events if isinstance(e, Delivery) and (e.kind, e.handset) == (kind, handset)]


def delays(deliveries):
    return [round(time - int.from_bytes(data[1:5]) / 20, 2) for time, data in deliveries]


def of(kind, events):
    return [event for _, event in events if isinstance(event, kind)]
