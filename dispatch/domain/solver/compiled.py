"""Compiling the kernels, once, into the user's cache folder."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher
from numba.core.types import Integer
from platformdirs import user_cache_path

F = TypeVar("F", bound=Callable[..., Any])

# Numba notices a change only in a kernel's own file, not in those that it calls, so the folder is named after all.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
CACHE = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("comtrac", appauthor=False))
CACHE /= hashlib.sha256(_SOURCES).hexdigest()[:16]
numba.config.CACHE_DIR = str(CACHE)  # type: ignore[attr-defined]

_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


class _Kernel(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Numba would compile a kernel, and all that it calls, anew for each constant or width of integer."""
        plain = [getattr(each, "literal_type", each) for each in args]
        return super().get_call_template([numba.int64 if isinstance(each, Integer) else each for each in plain], kws)


def kernel(function: F) -> F:
    """A function for other kernels to call. Kernels allocate nothing, so they do without reference counting."""
    return cast(F, _Kernel(function, targetoptions={"nopython": True, "no_cpython_wrapper": True, **_OPTIONS}))


def entry(function: F) -> F:
    """A kernel for Python to call. It releases the interpreter lock, so a server goes on answering meanwhile."""
    return cast(F, numba.njit(nogil=True, cache=True, **_OPTIONS)(function))
