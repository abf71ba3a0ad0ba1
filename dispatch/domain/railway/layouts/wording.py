"""Routes in words."""

from dispatch.domain.railway.network import Passage, StationRoute
from dispatch.domain.text import gettext as _


def route_in_words(route: StationRoute) -> str:
    words = {
        Passage.IN: _("from {other} into track {track}"),
        Passage.OUT: _("from track {track} towards {other}"),
        Passage.SHUNT: _("between track {track} and siding {other}"),
    }
    return words[route.passage].format(track=route.track, other=route.other)
