"""Daphne, as it is run here. Importing it installs Twisted's reactor, which only a server has a use for."""

from daphne.server import Server


class Listener(Server):  # type: ignore[misc]
    pass
