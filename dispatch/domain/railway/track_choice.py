"""Which of a station's tracks a train may take: those that its routes reach, and that serve its direction and stop."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

from dispatch.domain.railway.network import Network, Track
from dispatch.domain.railway.timetable import Call


def ends_of(way: Sequence[str], index: int) -> tuple[str, str]:
    """The stations before and after this one on a way; blank where it starts or ends."""
    return way[index - 1] if index else "", way[index + 1] if index + 1 < len(way) else ""


def _serving(
    network: Network, way: Sequence[str], index: int, stop: bool, among: Callable[[Iterable[bool]], bool] = all
) -> list[Track]:
    """`among` matters only where a train changes from down to up, and so has two directions."""
    directions = {network.direction(*pair) for pair in pairwise(way[max(index - 1, 0) : index + 2])}
    station, ends = network.by_name[way[index]], ends_of(way, index)
    return [t for t in station.tracks if among(t.suits(d, stop) for d in directions) and station.joins(t.name, *ends)]


def usable_tracks(network: Network, calls: Sequence[Call], index: int, onward: Sequence[Call] = ()) -> list[Track]:
    """For a call in a plan. `onward` is the train as which the set leaves, if it turns in place here."""
    way = [call.station for call in (*calls[max(index - 1, 0) : index + 2], *onward[1:2])]
    return _serving(network, way, min(index, 1), any(call.stop for call in (calls[index], *onward[:1])))


def suitable_tracks(network: Network, way: Sequence[str], index: int, stop: bool) -> list[Track]:
    """For a new path. Where it changes from down to up, a track for both if there is one, or else for either."""
    return _serving(network, way, index, stop) or _serving(network, way, index, stop, any)


def draft_tracks(network: Network, way: Sequence[str], index: int, stop: bool) -> list[Track]:
    """For a draft, in which an inferred track lacks a platform or a direction only because no train has needed it."""
    return (
        suitable_tracks(network, way, index, stop)
        or [track for track in suitable_tracks(network, way, index, False) if track.estimated]
        or [track for track in network.by_name[way[index]].tracks if track.estimated]
    )
