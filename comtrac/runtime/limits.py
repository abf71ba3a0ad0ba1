"""What the operating system allows a process."""

import sys
from contextlib import suppress

WANTED_FILES = (65_536, 10_240)
"""macOS may refuse more than the second, whatever its hard limit says."""


def raise_open_files_limit() -> None:
    """Each socket is a file, and the usual soft limit is 1,024 or less."""
    if sys.platform == "win32":
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for wanted in WANTED_FILES:
        allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        if soft == resource.RLIM_INFINITY or soft >= allowed:
            return
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
            return
