"""Speech as it travels and as it is kept: 8 kHz, 16 bits, in frames of 20 ms."""

import io
import wave
import zlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from radio.domain.tones import RATE

FRAME_SECONDS = 0.02
FRAME_SAMPLES = 160
FRAME_BYTES = 2 * FRAME_SAMPLES
_PAUSE = 15
"""A speaker's frames follow on from each other, however unevenly they come, unless they fall this many behind."""


class Mixer:
    """Lays several speakers' frames on one time axis."""

    def __init__(self) -> None:
        self._frames: dict[int, NDArray[np.int32]] = {}
        self._next: dict[str, int] = {}

    def add(self, speaker: str, seconds: float, frame: bytes) -> None:
        """`seconds` is how far into the call the frame came."""
        due = int(seconds / FRAME_SECONDS)
        slot = self._next.get(speaker, due)
        slot = due if slot < due - _PAUSE else slot
        self._next[speaker] = slot + 1
        self._frames[slot] = self._frames.get(slot, 0) + np.frombuffer(frame, "<i2").astype(np.int32)

    def take(self) -> tuple[int, bytes] | None:
        """What has been said since last time, packed, and the frame at which it starts."""
        if not self._frames:
            return None
        frames, self._frames = self._frames, {}
        first = min(frames)
        piece = np.zeros((max(frames) - first + 1, FRAME_SAMPLES), np.int32)
        for slot, samples in frames.items():
            piece[slot - first] = samples
        return first, zlib.compress(_clipped(piece), 1)


def _clipped(samples: NDArray[np.int32]) -> bytes:
    return np.clip(samples, -32768, 32767).astype("<i2").tobytes()


def wave_file(pieces: Iterable[tuple[int, bytes]]) -> bytes:
    """From the first word to the last."""
    parts = [(first * FRAME_SAMPLES, np.frombuffer(zlib.decompress(packed), "<i2")) for first, packed in pieces]
    begins = min((start for start, _ in parts), default=0)
    whole = np.zeros(max((start + len(part) for start, part in parts), default=0) - begins, np.int32)
    for start, part in parts:
        whole[start - begins : start - begins + len(part)] += part
    file = io.BytesIO()
    with wave.open(file, "wb") as writer:
        writer.setparams((1, 2, RATE, 0, "NONE", ""))
        writer.writeframes(_clipped(whole))
    return file.getvalue()
