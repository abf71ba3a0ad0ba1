import inspect
import json
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.utils.module_loading import import_string

from comtrac.commands import FileCommand, progress


def _times(text: str) -> list[float]:
    try:
        times = [float(part) for part in text.split(",")]
    except ValueError:
        times = []
    if not times or not all(0 < time < 1e9 for time in times):
        raise ArgumentTypeError("write times above 0, such as 1,10,60")
    return times


class Command(FileCommand):
    help = "Measure now, and print the figures."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", choices=sorted(settings.BENCHMARKS), metavar="NAME", help="%(choices)s")
        parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="data to use instead of generated data")
        parser.add_argument("--json", action="store_true", help="print one flat JSON object")
        parser.add_argument("--seconds", type=_times, metavar="N,…", help="for solver: when to look (default: 1,10,60)")

    def handle(self, *args: Any, name: str, files: list[Path], **options: Any) -> None:
        measure = import_string(settings.BENCHMARKS[name])
        given = {"seconds": options["seconds"]} if options["seconds"] else {}
        if given and "seconds" not in inspect.signature(measure).parameters:
            raise CommandError(f"--seconds does not apply to {name}")
        with progress(f"Measuring {name}"):
            figures: dict[str, object] = measure(files, **given)
        if options["json"]:
            self.stdout.write(json.dumps(figures))
            return
        width = max(map(len, figures))
        for key, value in figures.items():
            self.stdout.write(f"{key:<{width}}  {'not measured' if value is None else value}")
