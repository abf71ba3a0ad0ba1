"""The exercises that come with COMTRAC. Each is a file in `exercises`, and runs on a line from `lines`."""

import tomllib
from datetime import date
from functools import cache
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from dispatch.domain.railway.clock import parse_time
from dispatch.domain.railway.plan import run_key
from dispatch.domain.text import gettext as _
from dispatch.domain.training.script import Incident

FOLDER = Path(__file__).parent


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class _Incident(_Table):
    at: str
    kind: str
    minutes: int
    station: str = ""
    towards: str = ""
    train: str = ""
    level: float | None = None
    reason: str = ""


class Shipped(_Table):
    name: str
    title: str
    teaches: str
    briefing: str
    line: str
    day: date
    start: str
    minutes: int
    seed: int
    incidents: tuple[_Incident, ...]

    @property
    def timetable(self) -> Path:
        return FOLDER / "lines" / f"{self.line}.toml"

    def script(self, origin: int) -> list[Incident]:
        """`origin` is where its day starts on the time axis."""
        return [
            Incident(
                at=origin + parse_time(each.at),
                run=each.train and run_key(self.day, each.train),
                reason=each.reason and _(each.reason),
                **each.model_dump(exclude={"at", "train", "reason"}),
            )
            for each in self.incidents
        ]


@cache
def shipped_exercises() -> dict[str, Shipped]:
    paths = sorted((FOLDER / "exercises").glob("*.toml"))
    return {path.stem: Shipped(name=path.stem, **tomllib.loads(path.read_text("utf-8"))) for path in paths}
