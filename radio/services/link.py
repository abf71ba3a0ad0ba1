"""What sockets and a railway's exchange say to each other, over the channel layer."""

from typing import Literal

from django.conf import settings
from django.utils.translation import get_language
from pydantic import BaseModel, ConfigDict, Field

from comtrac.runtime.jobs import JobKind
from radio.domain.calls import Role

EXCHANGE = JobKind("radio.exchange", queue="emulators")
"""It runs for as long as anybody is listening. Its subject is a railway's id."""
HELLO_EVERY = 1
GONE_AFTER = 8
"""Seconds after which a seat that has not been heard is empty, and its calls are put down."""
LONGEST_TEXT = 300


class Seat(BaseModel):
    """One open page, as its socket has checked it."""

    id: str
    role: Role | None
    """None for the map, which only watches."""
    place: str = ""
    name: str = ""
    user: int | None = None
    username: str = ""
    area: list[str] = []
    """A dispatcher's stations, or the one by which a track worker is."""
    may_fail: bool = False
    """It may take channels out of use."""
    follows_set: bool = True
    """A cab stays with its set through a turnaround, unless its user may work only some trains."""
    language: str = Field(default_factory=lambda: get_language() or settings.LANGUAGE_CODE)
    """The socket's. The exchange words what it tells the page in it."""


class Command(BaseModel):
    """What a page asks for."""

    model_config = ConfigDict(extra="forbid")

    do: Literal[
        "dial",
        "answer",
        "hang_up",
        "leave",
        "put_through",
        "queue",
        "broadcast",
        "emergency",
        "text",
        "confirm",
        "fail",
        "mend",
    ]
    ref: int = 0
    """Comes back with the reply."""
    id: int = Field(0, ge=0, lt=2**53)
    """A call, a text or a channel."""
    role: Role | None = None
    to: str = Field("", max_length=200, pattern=r"^[^\x00]*$")
    body: str = Field("", max_length=10_000)


class Note(BaseModel):
    """With no command, it says that the seat is still there."""

    seat: Seat
    command: Command | None = None
    event: Literal["", "left", "no_line"] = ""


def exchange_topic(railway: int) -> str:
    return f"radio.{railway}"


def seat_topic(seat: str) -> str:
    return f"radio.seat.{seat}"
