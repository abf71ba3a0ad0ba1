"""How much of the service ran: kilometres and cancellations."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from dispatch.domain.planning.statistics.figures import Cancellation, Distance, Extent
from dispatch.domain.planning.statistics.records import Record
from dispatch.domain.railway.network import Network
from dispatch.domain.railway.timetable import Call, Train


def distances(records: Iterable[Record], network: Network, now: int) -> dict[str, Distance]:
    """By class. A section that is still to come, by the plan and by the reports, is in none of the sums."""
    sums: dict[str, Counter[str]] = defaultdict(Counter)
    for record in records:
        own = sums[record.kind]
        first, last = min(record.times, default=0) // 2, max(record.times, default=0) // 2
        for index, (here, there) in enumerate(pairwise(record.train.calls)):
            length, ran = network.between[here.station, there.station].length, first <= index < last
            if ran:
                own["run"] += length
            if ran or there.arrival <= now:
                if record.extra:
                    own["added"] += length
                else:
                    own["planned"] += length
                    own["cancelled"] += 0 if record.worked(index) and record.worked(index + 1) else length
    return {kind: Distance(**own) for kind, own in sums.items()}


def cancellations(before: Iterable[Train], after: Mapping[str, Train], network: Network) -> Iterator[Cancellation]:
    """The trains that lose any of their way or their stops from one plan of a day to the next."""
    for train in before:
        kept = after[train.name].calls if train.name in after else ()
        if kept is train.calls:
            continue
        stops = (_stops(train.calls) - _stops(kept)).total()
        ways = _ways(train.calls) - _ways(kept)
        if ways or stops:
            extent = Extent.WHOLE if not kept else Extent.PART if ways else Extent.STOPS
            metres = sum(network.between[way].length for way in ways.elements())
            yield Cancellation(train.name, train.kind, extent, stops, metres)


def _stops(calls: Sequence[Call]) -> Counter[str]:
    return Counter(call.station for call in calls if call.stop)


def _ways(calls: Sequence[Call]) -> Counter[tuple[str, str]]:
    return Counter(pairwise(call.station for call in calls))
