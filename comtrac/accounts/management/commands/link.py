from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from comtrac.accounts.credentials import sign_in_path
from comtrac.accounts.models import User
from comtrac.commands import StoreCommand


class Command(StoreCommand):
    help = "Print a link that signs a user in. It works once, within a day."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("user", metavar="USER")
        parser.add_argument("--address", default="http://127.0.0.1:8000", help="where the server is reached")

    def handle(self, *args: Any, user: str, address: str, **options: Any) -> None:
        found = User.objects.filter(username=user, is_active=True).first()
        if found is None:
            raise CommandError(f"there is no active user “{user}”")
        self.stdout.write(address.rstrip("/") + sign_in_path(found))
