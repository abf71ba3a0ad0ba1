from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from comtrac.backup.management.shared import plain_errors, summary
from comtrac.backup.restoring import check_backup, restore_backup
from comtrac.commands import FileCommand, progress


class Command(FileCommand):
    help = "Replace everything stored with a backup. What was there is first saved in the data folder."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--check", action="store_true", help="only say whether the backup is whole")
        parser.add_argument(
            "--replace-characters", action="store_true", help="put U+FFFD for those that PostgreSQL cannot store"
        )

    def handle(self, *args: Any, file: Path, check: bool, replace_characters: bool, **options: Any) -> None:
        notes: list[str] = []
        try:
            with plain_errors(file, _("Nothing was restored.")), progress(_("Reading the backup")) as done:
                manifest = check_backup(file) if check else restore_backup(file, notes.append, done, replace_characters)
        finally:
            for note in notes:
                self.stdout.write(note)
        words = _("The backup is whole: {summary}") if check else _("Restored {summary}")
        self.stdout.write(words.format(summary=summary(manifest)))
