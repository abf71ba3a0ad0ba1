import os
from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

from django.core.management import CommandError
from websockets.exceptions import ConnectionClosed, InvalidStatus, InvalidURI

from comtrac.commands import FileCommand
from dispatch.example_gateway import Link


class Command(FileCommand):
    help = "Run the example signalling gateway, whose trains run through a live railway in real time."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("address", metavar="ADDRESS", help="as ws://HOST:PORT/ws/railways/SLUG/gateway/")
        parser.add_argument("--token", help="of the role feed; or set COMTRAC_TOKEN, which other users cannot see")

    def handle(self, *args: Any, address: str, token: str | None, **options: Any) -> None:
        if not (token := token or os.environ.get("COMTRAC_TOKEN")):
            raise CommandError("give a token of the role feed, with --token or in COMTRAC_TOKEN")
        try:
            with suppress(KeyboardInterrupt):
                Link(address, token, lambda text: print(text, flush=True)).run()
        except (InvalidURI, ValueError) as error:
            raise CommandError(error) from None
        except InvalidStatus as error:
            raise CommandError(f"{error}; check the address, and that the token has the role feed there") from None
        except ConnectionClosed as error:
            raise CommandError(f"the server has turned this gateway away: {error}") from None
