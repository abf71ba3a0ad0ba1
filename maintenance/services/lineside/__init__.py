"""The emulated lineside network, as the rest of the product uses it. docs/lineside.md describes it."""

from maintenance.domain.lineside.events import End, Line
from maintenance.domain.lineside.layout import Handset
from maintenance.services.lineside.emulator import Centre, run_network
from maintenance.services.lineside.link import LINESIDE, broadcast, send_control, send_status, start
from maintenance.services.lineside.voice import Sound, read_voice, release, seize, speak, voice_topic

__all__ = [
    "LINESIDE",
    "Centre",
    "End",
    "Handset",
    "Line",
    "Sound",
    "broadcast",
    "read_voice",
    "release",
    "run_network",
    "seize",
    "send_control",
    "send_status",
    "speak",
    "start",
    "voice_topic",
]
