"""The secret key, generated on first use and kept in the data folder."""

import secrets
from functools import cache
from pathlib import Path

from filelock import FileLock


@cache
def secret_key(folder: Path) -> str:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    path = folder / "secret.key"
    with FileLock(folder / "secret.lock"):
        if not path.exists() or not path.stat().st_size:
            path.touch(mode=0o600)
            path.write_text(secrets.token_urlsafe(64), "ascii")
        return path.read_text("ascii").strip()
