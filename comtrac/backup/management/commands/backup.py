from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from comtrac.backup.management.shared import plain_errors, summary
from comtrac.backup.saving import save_backup
from comtrac.commands import FileCommand, progress


class Command(FileCommand):
    help = "Save everything stored to one file. Servers may go on running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="an earlier backup of this name is replaced")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        with plain_errors(file, _("No backup was made.")), progress(_("Backing up")) as done:
            manifest = save_backup(file, done)
        self.stdout.write(_("Saved {summary}, in {file}").format(summary=summary(manifest), file=file))
