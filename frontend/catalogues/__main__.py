"""`make messages`: merge the source's messages into the .po files, compile them, and list what is left to translate."""

import argparse
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import django
from django.conf import settings
from django.utils.translation import to_locale

from frontend.catalogues.files import Catalogue
from frontend.catalogues.sources import READERS, messages_in

ROOT = Path(__file__).parents[2]


def catalogues() -> Iterator[Catalogue]:
    """As they should be for today's source, in each language but English."""
    for domain in READERS:
        messages = messages_in(ROOT, domain)
        for code, _name in settings.LANGUAGES:
            if code != settings.LANGUAGE_CODE:
                yield Catalogue.merged(ROOT / "frontend" / "locale", to_locale(code), domain, messages)


def main() -> int:
    parser = argparse.ArgumentParser(prog="make messages", description=__doc__)
    parser.add_argument("--check", action="store_true", help="only list what is left, and write nothing")
    check = parser.parse_args().check
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "comtrac.settings")
    django.setup()
    faults = 0
    for catalogue in catalogues():
        if not check:
            catalogue.save()
        for fault in catalogue.faults():
            print(f"{catalogue.po.relative_to(ROOT)}: {fault}")
            faults += 1
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
