"""What a process keeps in memory for each railway. It lets go of one that has been deleted, or is no longer used."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, Generic, ParamSpec, TypeVar
from weakref import WeakValueDictionary

P = ParamSpec("P")
T = TypeVar("T")

IDLE = 600
"""Seconds. No other process is told of a deletion, so lying idle is the only sign of it."""

_lock = threading.RLock()
_entries: OrderedDict[tuple["Kept[Any]", Hashable], tuple[float, Any]] = OrderedDict()
"""Of every `Kept`, so that the use of one clears out all. The one used longest ago comes first."""


class Kept(Generic[T]):
    """One value for each railway's `identity`."""

    def get(self, railway: Hashable) -> T | None:
        with _lock:
            if (value := self.pop(railway)) is not None:
                self[railway] = value
            return value

    def pop(self, railway: Hashable) -> T | None:
        with _lock:
            value: T | None = _entries.pop((self, railway), (0, None))[1]
        return value

    def __setitem__(self, railway: Hashable, value: T) -> None:
        with _lock:
            now = time.monotonic()
            _entries[self, railway] = now, value
            _entries.move_to_end((self, railway))
            while now - next(iter(_entries.values()))[0] > IDLE:
                _entries.popitem(last=False)

    def clear(self) -> None:
        with _lock:
            for key in [key for key in _entries if key[0] is self]:
                del _entries[key]


def latest_for_each(owner: Callable[..., Hashable], size: int) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Like `lru_cache`, but with `size` places for each owner of the arguments.

    One cache for all would be too small for many railways, and would fill with one railway's past.
    """

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        shelves: Kept[OrderedDict[Hashable, T]] = Kept()
        turns: WeakValueDictionary[Hashable, threading.Lock] = WeakValueDictionary()

        @wraps(function)
        def cached(*arguments: P.args, **named: P.kwargs) -> T:
            whose, key = owner(*arguments, **named), (arguments, tuple(named.items()))
            with _lock:
                if (shelf := shelves.get(whose)) is None:
                    shelf = shelves[whose] = OrderedDict()
                if key in shelf:
                    shelf.move_to_end(key)
                    return shelf[key]
                turn = turns.setdefault(key, threading.Lock())
            # After a change all jobs want the new plan. Side by side, each would take as long as all together.
            with turn:
                with _lock:
                    if key in shelf:
                        return shelf[key]
                value = function(*arguments, **named)
                with _lock:
                    shelf[key] = value
                    if len(shelf) > size:
                        shelf.popitem(last=False)
            return value

        return cached

    return decorate
