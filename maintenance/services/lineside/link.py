"""The way in to a railway's emulator, from any process. Only `start` touches the database."""

import json

from comtrac.runtime import live
from comtrac.runtime.jobs import JobKind
from dispatch.models import Railway
from maintenance.domain.lineside.layout import Handset
from maintenance.domain.lineside.messages import Kind, check_control, check_size

LINESIDE = JobKind("maintenance.lineside", queue="emulators")
"""Its subject is a railway's id."""


def start(railway: Railway) -> None:
    """Make sure that the emulator runs. It ends by itself when the last handset has gone."""
    LINESIDE.start(railway.pk)


def topic(railway: Railway) -> str:
    return f"lineside.{railway.pk}"


def tell(railway: Railway, verb: str, *arguments: object) -> None:
    live.tell(topic(railway), json.dumps([verb, *arguments]))


def send_status(railway: Railway, handset: Handset, data: bytes) -> None:
    """Call it every 500 ms. It attaches the handset, which is dropped after 5 s of silence."""
    check_size(Kind.STATUS, data)
    tell(railway, "status", handset, data.hex())


def send_control(railway: Railway, handset: Handset, serial: int, control: int, data: bytes) -> None:
    """The handset repeats it until it is answered, or for 10 s. Its controls go one at a time, in order."""
    check_control(serial, control, data)
    tell(railway, "control", handset, serial, control, data.hex())


def broadcast(railway: Railway, site: int, urgent: bytes, bulk: bytes) -> None:
    """The latest of each is repeated to the site's handsets."""
    check_size(Kind.URGENT, urgent)
    check_size(Kind.BULK, bulk)
    tell(railway, "broadcast", site, urgent.hex(), bulk.hex())
