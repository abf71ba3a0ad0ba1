"""What the two commands that run the solver share."""

import time
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from comtrac.commands import progress

if TYPE_CHECKING:
    from dispatch.domain.solver.search import Limits

DEFAULT_SECONDS = 10


def _not_negative(text: str) -> float:
    if not 0 <= float(text) < 1e9:
        raise ArgumentTypeError("it must be 0 or more")
    return float(text)


def add_search_arguments(parser: ArgumentParser, out: str) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar=out)
    parser.add_argument(
        "--seconds", type=_not_negative, metavar="N", help=f"how long to search (default: {DEFAULT_SECONDS})"
    )
    parser.add_argument("--iterations", type=int, metavar="N", help="a limit under which a seed repeats exactly")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument("--threads", type=int, choices=range(1, 65), default=2, metavar="N", help="default: 2")


@contextmanager
def searching(options: dict[str, Any]) -> Iterator["Limits"]:
    """Loads the solver, and shows how much of its time has gone."""
    with progress("Loading the solver; the first time, it is compiled"):
        from dispatch.domain.solver.search import Limits, warm_up

        warm_up()
    seconds = DEFAULT_SECONDS if options["seconds"] is None and options["iterations"] is None else options["seconds"]
    with progress("Searching") as advance:
        started = time.monotonic()

        def tick() -> bool:
            if seconds:
                advance((time.monotonic() - started) / seconds)
            return False

        yield Limits(seconds, options["iterations"], tick)
