"""What a board says under a train, and what is read out. Neither gives causes, which are the control room's own."""

from collections.abc import Callable, Sequence

from dispatch.domain.feeds.boards import Departure, Status
from dispatch.domain.text import gettext as _

SOON = 300
"""A train that runs as planned is announced this many seconds before it leaves."""
WARNING = 3600


def listed(names: Sequence[str]) -> str:
    if len(names) < 2:
        return "".join(names)
    return _("{most} and {last}").format(most=_(", ").join(names[:-1]), last=names[-1])


def remarks(row: Departure) -> list[str]:
    """How it differs from the timetable, but for its time and track."""
    passed = [name for name in row.not_calling if name != row.usual_destination]
    said = (
        (row.extra, _("This is an extra service."), ""),
        (row.starts_at, _("It starts from {names} today."), row.starts_at),
        (row.ends_at, _("It ends at {names} today."), row.ends_at),
        (row.passes, _("It does not stop here today."), ""),
        (row.usual_destination, _("It does not go on to {names} today."), row.usual_destination),
        (passed, _("It does not call at {names}."), listed(passed)),
        (row.also_calling, _("It also calls at {names}."), listed(row.also_calling)),
    )
    return [words.format(names=names) for applies, words, names in said if applies]


def announcement(row: Departure, now: int, clock: Callable[[int], str]) -> str:
    """Nothing for a train that is neither soon to leave nor out of the ordinary."""
    names = {"time": clock(row.planned), "destination": row.destination, "track": row.track}
    names |= {"expected": clock(row.expected or row.planned), "usual": row.usual_track, "calling": listed(row.calling)}
    soon = row.status is not Status.DELAYED and (row.expected or row.planned) <= now + SOON
    unusual = row.status in (Status.CANCELLED, Status.DELAYED, Status.EXPECTED) or row.usual_track or remarks(row)
    if row.planned > now + WARNING or not (soon or unusual):
        return ""
    if row.status is Status.CANCELLED:
        sentences = [_("We are sorry that the {time} to {destination} is cancelled from this station.")]
    elif row.status is Status.DELAYED:
        sentences = [_("We are sorry that the {time} to {destination} is delayed. Please wait for a new time.")]
    elif row.status is Status.EXPECTED:
        sentences = [_("The {time} to {destination} is delayed, and is expected to leave track {track} at {expected}.")]
    elif row.here:
        sentences = [_("The train at track {track} is the {time} to {destination}.")]
    else:
        sentences = [_("The {time} to {destination} leaves from track {track}.")]
    if row.usual_track:
        sentences.append(_("This is a change of track: it leaves from track {track}, not track {usual}."))
    if soon and row.status is not Status.CANCELLED and len(row.calling) > 1:
        sentences.append(_("It calls at {calling}."))
    return " ".join([*(words.format(**names) for words in sentences), *remarks(row)])
