from argparse import ArgumentParser
from typing import Any

from comtrac.accounts.models import User
from comtrac.accounts.welcome import sign_in_help
from comtrac.commands import StoreCommand
from comtrac.runtime.server import add_address_arguments, claim_server, serve


class Command(StoreCommand):
    help = "Serve the stored railways. Without Redis, this process is also the worker and the scheduler."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_address_arguments(parser)

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        def ready(address: str) -> None:
            self.stdout.write(f"COMTRAC is running at {address}/")
            if (
                not User.objects.filter(is_superuser=True).exists()
                and not User.objects.filter(username="admin").exists()
            ):
                self.stdout.write(sign_in_help("admin", address))
            self.stdout.flush()

        with claim_server(host, port, options) as site:
            serve(site, ready)
