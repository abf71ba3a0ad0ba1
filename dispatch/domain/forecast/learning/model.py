"""What has been learned of a railway, and the plain arrays that it is stored as."""

import io
import zipfile
import zlib
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from dispatch.domain.forecast.learning.events import Floats
from dispatch.domain.forecast.learning.features import Questions
from dispatch.domain.forecast.learning.habits import Habits
from dispatch.domain.forecast.learning.trees import Trees

FORMAT = 2
"""Raise it whenever a feature changes. A model of another format is not used, and is learned again."""
LEAST_SPREAD = 2
"""Seconds either side that a range has before it is scaled, so that scaling can always widen it."""


@dataclass(frozen=True, eq=False)
class Model:
    habits: Habits
    corrections: Trees | None = None
    """With none, the plain graph's times stand, and only their range is learned."""
    from_graph: bool = True
    """The corrections are added to the graph's time, or else to the time that habits give."""
    grain: int = 1
    """The seconds to which the railway reports its times."""
    firm: frozenset[str] = frozenset()
    """The kinds of wait that its trains have been seen to keep."""
    below: Trees = field(default_factory=Trees)
    above: Trees = field(default_factory=Trees)
    stretch: tuple[float, float] = (1, 1)
    """What makes the range hold its share: for trains yet to start, and for those under way."""

    def base(self, asked: Questions) -> Floats:
        return asked.graph if self.from_graph else asked.walked

    def spread(self, asked: Questions) -> tuple[Floats, Floats]:
        """The seconds that each range reaches before and after its time."""
        stretch = np.where(asked.started, self.stretch[1], self.stretch[0])
        below, above = -self.below.predict(asked.table), self.above.predict(asked.table)
        return np.maximum(below, LEAST_SPREAD) * stretch, np.maximum(above, LEAST_SPREAD) * stretch

    def to_bytes(self) -> bytes:
        arrays: dict[str, Any] = {"format": FORMAT, "from_graph": self.from_graph, "grain": self.grain}
        arrays |= {"firm": np.array(sorted(self.firm), str), "stretch": self.stretch}
        arrays |= {"keys": self.habits.keys, "sums": self.habits.sums, "counts": self.habits.counts}
        for name in ("corrections", "below", "above"):
            if trees := getattr(self, name):
                arrays |= {f"{name}_{part.name}": getattr(trees, part.name) for part in fields(Trees)}
        out = io.BytesIO()
        np.savez_compressed(out, **arrays)
        return out.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Model | None":
        """None if it is damaged, or of another format."""
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as stored:
                if stored["format"] != FORMAT:
                    return None

                def trees(name: str) -> Trees:
                    return Trees(*(stored[f"{name}_{part.name}"] for part in fields(Trees)))

                return cls(
                    Habits(stored["keys"], stored["sums"], stored["counts"]),
                    trees("corrections") if "corrections_leaves" in stored else None,
                    bool(stored["from_graph"]),
                    int(stored["grain"]),
                    frozenset(stored["firm"].tolist()),
                    trees("below"),
                    trees("above"),
                    tuple(stored["stretch"].tolist()),
                )
        except (KeyError, ValueError, EOFError, zipfile.BadZipFile, zlib.error):
            return None
