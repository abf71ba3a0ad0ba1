"""What the product writes by itself into a column that also holds people's words, such as a reason.

It is stored in English, since a job has no reader to write for, and `retold` puts it into each reader's language.
"""

import re
from enum import StrEnum

from dispatch.domain.text import gettext, gettext_noop


class Phrase(StrEnum):
    DOOR_FAULT = gettext_noop("Door fault")
    FROM_FEED = gettext_noop("As the GTFS-Realtime feed says")
    AS_RUN = gettext_noop("The order in which the trains had run")
    ELSEWHERE = gettext_noop("the train of that number is somewhere else")
    LOCKED = gettext_noop("it conflicts with a locked route")
    NO_REASON = gettext_noop("no reason given")
    RENEWED = gettext_noop("Renewed: {what}")
    MOVING = gettext_noop("moving from km {km}")
    STANDING = gettext_noop("standing at km {km}")


_PATTERNS = {phrase.value: re.compile(re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>.+)", re.escape(phrase))) for phrase in Phrase}


def retold(stored: str) -> str:
    """Anything but one of the phrases comes back as it is."""
    for phrase, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(stored):
            return gettext(phrase).format_map(match.groupdict())
    return stored
