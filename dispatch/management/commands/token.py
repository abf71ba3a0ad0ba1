from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import CommandError

from comtrac.accounts.credentials import grant_role, issue_token
from comtrac.accounts.roles import Role
from comtrac.commands import StoreCommand
from dispatch.domain.formats.stored import from_document
from dispatch.models import Railway

LIMITS = {
    "stations": ("--station", "limit the role station or operator to this station"),
    "depots": ("--depot", "limit the role station to the depot at this station"),
    "trains": ("--train", "limit the role driver to this train"),
    "crew_members": ("--crew-member", "limit the role driver to the trains in this person's duties"),
}


class Command(StoreCommand):
    help = "Print an API token, creating the user and giving them the role if need be."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("user", metavar="USER")
        parser.add_argument("--role", required=True, choices=Role.values)
        parser.add_argument("--railway", default="", metavar="SLUG", help="default: all railways")
        for limit, (flag, text) in LIMITS.items():
            parser.add_argument(flag, dest=limit, action="append", metavar="NAME", help=f"{text}; may be repeated")

    def handle(self, *args: Any, user: str, role: str, railway: str, **options: Any) -> None:
        if railway and not Railway.objects.filter(slug=railway).exists():
            raise CommandError(f"there is no railway “{railway}”")
        limits = {limit: options[limit] for limit in LIMITS if options[limit]}
        if limits:
            found = _railway_for_limits(railway)
            railway, known = found.slug, _names(found)
            for limit, names in limits.items():
                if unknown := [name for name in names if name not in known[limit]]:
                    raise CommandError(f"{LIMITS[limit][0]}: railway “{railway}” has no “{unknown[0]}”")
        try:
            grant = grant_role(user, Role(role), railway, **limits)
        except ValidationError as error:
            about = next((LIMITS[name][0] for name in getattr(error, "error_dict", ()) if name in LIMITS), None)
            raise CommandError(f"{about or f'user “{user}”'}: {error.messages[0]}") from None
        self.stdout.write(issue_token(grant))


def _railway_for_limits(slug: str) -> Railway:
    railways = list(Railway.objects.filter(slug=slug) if slug else Railway.objects.filter(scratch_for=None)[:2])
    if len(railways) != 1:
        raise CommandError("a limited role is for one railway: name it with --railway")
    return railways[0]


def _names(railway: Railway) -> dict[str, set[str]]:
    timetables = [from_document(version.document) for version in railway.timetables.filter(withdrawn=False)]
    stations = {name for timetable in timetables for name in timetable.network.by_name}
    return {
        "stations": stations,
        "depots": stations,
        "trains": {train.name for timetable in timetables for train in timetable.trains},
        "crew_members": set(railway.crew_members.values_list("name", flat=True)),
    }
