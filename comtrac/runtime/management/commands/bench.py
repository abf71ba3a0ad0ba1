import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils.module_loading import import_string

from comtrac.commands import FileCommand, progress


class Command(FileCommand):
    help = "Measure now, and print the figures."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", choices=sorted(settings.BENCHMARKS), metavar="NAME", help="%(choices)s")
        parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="data to use instead of generated data")
        parser.add_argument("--json", action="store_true", help="print one flat JSON object")

    def handle(self, *args: Any, name: str, files: list[Path], **options: Any) -> None:
        with progress(f"Measuring {name}"):
            figures: dict[str, object] = import_string(settings.BENCHMARKS[name])(files)
        if options["json"]:
            self.stdout.write(json.dumps(figures))
            return
        width = max(map(len, figures))
        for key, value in figures.items():
            self.stdout.write(f"{key:<{width}}  {'not measured' if value is None else value}")
