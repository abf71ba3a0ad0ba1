"""Codec 2 at 1,600 b/s, for one direction of one call."""

import numpy as np
import pycodec2

from maintenance.domain.lineside.frames import CODED

PCM_FRAME = 320
"""The bytes of 20 ms at 8 kHz, in 16 bits, little-endian."""


def check_pcm(pcm: bytes) -> None:
    if len(pcm) != PCM_FRAME:
        raise ValueError(f"a frame of 20 ms has {PCM_FRAME} bytes, and this has {len(pcm)}")


class Codec:
    def __init__(self) -> None:
        self._codec = pycodec2.Codec2(1600)
        self._half = b""

    def encode(self, pcm: bytes) -> bytes:
        """Codec 2 takes 40 ms at a time, so every other frame gives nothing."""
        check_pcm(pcm)
        if not self._half:
            self._half = pcm
            return b""
        samples, self._half = np.frombuffer(self._half + pcm, "<i2").astype(np.int16), b""
        return bytes(self._codec.encode(samples))

    def decode(self, speech: bytes) -> list[bytes]:
        # pycodec2 accepts several frames at once, but decodes only the first.
        blocks = (self._codec.decode(speech[at : at + CODED]) for at in range(0, len(speech), CODED))
        pcm = b"".join(block.astype("<i2").tobytes() for block in blocks)
        return [pcm[at : at + PCM_FRAME] for at in range(0, len(pcm), PCM_FRAME)]
