from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import CommandError

from comtrac.accounts.credentials import grant_role, issue_token
from comtrac.accounts.roles import Role
from comtrac.commands import StoreCommand
from dispatch.models import Railway


class Command(StoreCommand):
    help = "Print an API token, creating the user and giving them the role if need be."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("user", metavar="USER")
        parser.add_argument("--role", required=True, choices=Role.values)
        parser.add_argument("--railway", default="", metavar="SLUG", help="default: all railways")

    def handle(self, *args: Any, user: str, role: str, railway: str, **options: Any) -> None:
        if railway and not Railway.objects.filter(slug=railway).exists():
            raise CommandError(f"there is no railway “{railway}”")
        try:
            grant = grant_role(user, Role(role), railway)
        except ValidationError as error:
            raise CommandError(f"user “{user}”: {error.messages[0]}") from None
        self.stdout.write(issue_token(grant))
