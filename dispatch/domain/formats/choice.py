"""What a user can choose in a source that holds more than one day's timetable."""

from dataclasses import dataclass, field
from datetime import date

from dispatch.domain.errors import InputError
from dispatch.domain.text import gettext as _


@dataclass(frozen=True)
class Choice:
    day: date | None = None
    diagram: str | None = None
    routes: list[str] = field(default_factory=list)
    skip_bad_trains: bool = False
    """For our own tables, which the user can mend. From other tools' files, a bad train is always left out."""


@dataclass
class Offer:
    """What there was to choose from, and what was taken. A reader fills it in as it goes."""

    format: str = ""
    diagrams: list[str] = field(default_factory=list)
    diagram: str | None = None
    routes: dict[str, str] = field(default_factory=dict)
    chosen_routes: list[str] = field(default_factory=list)
    day: str | None = None
    """In ISO form, if the source has a calendar."""

    def pick_diagram(self, sizes: dict[str, int], wanted: str | None, notes: list[str]) -> str:
        """The one asked for, or else the busiest."""
        self.diagrams = list(sizes) if len(sizes) > 1 else []
        if wanted is not None and wanted not in sizes:
            raise InputError(
                _("there is no diagram “{name}”; the file has: {names}").format(name=wanted, names=", ".join(sizes))
            )
        self.diagram = max(sizes, key=sizes.__getitem__) if wanted is None else wanted
        if self.diagrams:
            notes.append(
                _("The diagram “{name}” was taken, of: {names}.").format(name=self.diagram, names=", ".join(sizes))
            )
        return self.diagram
