"""Where the control terminals stand, and which ring each belongs to."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from dispatch.domain.errors import InputError
from dispatch.domain.railway.network import Section
from dispatch.domain.text import gettext as _

SPACING = 500
RANGE = 550
"""Metres. A neighbour covers for one dead terminal, but not for two."""
SUB_CARRIERS = (88.5, 107.2, 131.8)
RING_SIZE = 9


class Handset(NamedTuple):
    """It is `metres` from `start` along the section to `end`, or at the station `start` if `end` is blank."""

    id: int
    site: int
    start: str
    end: str
    metres: int


@dataclass(frozen=True, slots=True)
class Post:
    """A terminal's place. Terminals and rings are numbered from 1, along each line in turn."""

    number: int
    ring: int
    slot: int
    carrier: int
    """An index into `SUB_CARRIERS`."""
    section: Section
    metres: int
    """From the section's start."""
    offset: int
    """From the line's start."""


class Layout:
    def __init__(self, sections: Iterable[Section]) -> None:
        self.sections = tuple(sections)
        self.posts: dict[int, Post] = {}
        self.rings: dict[int, list[Post]] = {}
        self._places: dict[tuple[str, str], tuple[list[Post], int, int, int]] = {}
        """For a section from either end, or a station: its line's posts, its offset, its sense and its length."""
        for line in _lines(self.sections):
            self._equip(line)

    def _equip(self, line: list[Section]) -> None:
        posts: list[Post] = []
        first_ring, offset = len(self.rings) + 1, 0
        for section in line:
            end = offset + section.length
            reach = end + SPACING // 2 if section is line[-1] else end - 1
            while (at := len(posts) * SPACING) <= reach:
                ring, slot = divmod(len(posts), RING_SIZE)
                at, carrier = min(at, end), len(posts) % len(SUB_CARRIERS)
                post = Post(len(self.posts) + 1, first_ring + ring, slot, carrier, section, at - offset, at)
                posts.append(post)
                self.posts[post.number] = post
                self.rings.setdefault(post.ring, []).append(post)
            self._places[section.start, section.end] = (posts, offset, 1, section.length)
            self._places[section.end, section.start] = (posts, end, -1, section.length)
            self._places.setdefault((section.start, ""), (posts, offset, 1, 0))
            self._places.setdefault((section.end, ""), (posts, end, 1, 0))
            offset = end

    def in_range(self, handset: Handset) -> list[Post]:
        """The terminals that it could hear, the strongest first."""
        if (place := self._places.get((handset.start, handset.end))) is None:
            name = f"{handset.start} – {handset.end}" if handset.end else handset.start
            raise InputError(_("the lineside network does not reach “%(place)s”") % {"place": name})
        posts, origin, sense, length = place
        at = origin + sense * min(max(handset.metres, 0), length)
        near = posts[max(at // SPACING - 1, 0) : at // SPACING + 3]
        return sorted((post for post in near if abs(post.offset - at) <= RANGE), key=lambda post: abs(post.offset - at))


def _lines(sections: tuple[Section, ...]) -> list[list[Section]]:
    """Chains of sections in the down direction. At a junction the section listed first carries the line on."""
    leaving: dict[str, list[Section]] = {}
    for section in sections:
        leaving.setdefault(section.start, []).append(section)
    entered = {section.end for section in sections}
    lines = []
    for station in sorted(leaving, key=entered.__contains__):
        while leaving[station]:
            line = [leaving[station].pop(0)]
            while onward := leaving.get(line[-1].end):
                line.append(onward.pop(0))
            lines.append(line)
    return lines
