"""Stores this version's database and backup, which every later version must open.

    .venv/bin/python -m tests.releases.make

A released version's folder is never changed. `--again` remakes one that has not been released.
"""

import argparse
import json
import lzma
from importlib.metadata import version
from pathlib import Path

import django
from django.conf import settings
from django.db import connection


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--again", action="store_true")
    folder = Path(__file__).parent / version("comtrac")
    if not parser.parse_args().again and folder.exists():
        parser.error(f"{folder} is there already. Raise the version, or pass --again.")

    from tests import settings as throwaway

    if throwaway.DATABASE_URL or throwaway.REDIS_URL:
        parser.error("unset DATABASE_URL and REDIS_URL")
    settings.configure(**{name: value for name, value in vars(throwaway).items() if name.isupper()})
    django.setup()

    from comtrac.backup.saving import save_backup
    from comtrac.backup.upgrading import migrate_forward
    from tests.releases.contents import fill, readings

    migrate_forward()
    expected = readings(fill())
    folder.mkdir(exist_ok=True)
    tables = save_backup(folder / "comtrac.backup").tables
    expected["rows"] = {name: contents.rows for name, contents in tables.items() if contents.rows}
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
    compact = settings.DATA_DIR / "compact.sqlite3"
    with connection.cursor() as cursor:
        cursor.execute("VACUUM INTO %s", [str(compact)])
    (folder / "comtrac.sqlite3.xz").write_bytes(lzma.compress(compact.read_bytes()))
    print(f"Wrote {folder}. Empty tables:", ", ".join(sorted(tables.keys() - expected["rows"].keys())))


if __name__ == "__main__":
    main()
