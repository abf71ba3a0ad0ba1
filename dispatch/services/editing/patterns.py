"""A draft's pattern, and the job that builds it."""

import time
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from comtrac.accounts.models import User
from comtrac.runtime.jobs import JobKind
from dispatch.domain.errors import InputError
from dispatch.domain.planning.editing.building import build_onto
from dispatch.domain.planning.editing.edits import without
from dispatch.domain.planning.editing.running import way_through
from dispatch.domain.planning.pattern import Pattern, Service, TrainClass, typed_departures
from dispatch.domain.railway.network import Network
from dispatch.models.editing import PatternBuild, TimetableDraft
from dispatch.services.editing.drafts import ATTEMPTS, snapshot, store_step

BUILD_PATTERN = JobKind("dispatch.build_pattern", queue="solvers")
"""Its subject is a build's id."""
TELL_EVERY = 0.4
Typed = Mapping[str, Any]


class _Cancelled(Exception):
    pass


def service_of(typed: Typed, network: Network) -> Service:
    way = way_through(network, [typed["start"], *filter(None, [typed["via"]]), typed["end"]])
    times = {}
    for field in ("down", "up"):
        try:
            times[field] = typed_departures(typed[field])
        except InputError as error:
            raise InputError(error.cause, field) from None
    if not any(times.values()):
        raise InputError(_("give some trains in one direction at least"), "down")
    stops = frozenset(way if typed["all_stations"] else (way[0], way[-1], *typed["stops"]))
    kind = TrainClass(typed["kind"], typed["speed"], typed["dwell"], typed["colour"] or None)
    return Service(kind, typed["number"], tuple(way), stops, times["down"], times["up"], typed["calendar"])


def _locked_services(draft: TimetableDraft) -> list[dict[str, Any]]:
    draft.railway.lock()
    services = TimetableDraft.objects.filter(pk=draft.pk).values_list("services", flat=True).first()
    if services is None:
        raise InputError(_("this draft has been published or discarded meanwhile"))
    return list(services)


def save_service(draft: TimetableDraft, key: str, typed: Typed) -> None:
    """With a key that the pattern does not have, the service is a new one."""
    service_of(typed, snapshot(draft).timetable.network)
    with transaction.atomic():
        services = {each["key"]: each for each in _locked_services(draft)}
        key = key or uuid.uuid4().hex
        services[key] = {**typed, "key": key}
        TimetableDraft.objects.filter(pk=draft.pk).update(services=list(services.values()))


@transaction.atomic
def move_service(draft: TimetableDraft, key: str, remove: bool) -> None:
    """Out of the pattern, or one place up it."""
    services = _locked_services(draft)
    for index, service in enumerate(services):
        if service["key"] == key:
            del services[index]
            if not remove:
                services.insert(max(index - 1, 0), service)
            break
    TimetableDraft.objects.filter(pk=draft.pk).update(services=services)


def built_trains(draft: TimetableDraft) -> list[str]:
    """Those of earlier builds that the draft still has."""
    names = {name for made in draft.builds.values_list("made", flat=True) for name in made}
    return sorted(names & snapshot(draft).timetable.by_name.keys())


def start_build(draft: TimetableDraft, user: User | None, anew: bool) -> PatternBuild:
    network, replaces = snapshot(draft).timetable.network, built_trains(draft) if anew else []
    with transaction.atomic():
        if not (services := _locked_services(draft)):
            raise InputError(_("add a service first"))
        if draft.builds.filter(state=PatternBuild.State.BUILDING).exists():
            raise InputError(_("the pattern is being built already; wait for it, or cancel it"))
        wanted = sum(len(service_of(typed, network).departures) for typed in services)
        build = draft.builds.create(services=services, replaces=replaces, wanted=wanted, user=user)
        BUILD_PATTERN.start(build.pk)
    return build


def cancel_build(draft: TimetableDraft) -> None:
    draft.builds.filter(state=PatternBuild.State.BUILDING).update(state=PatternBuild.State.CANCELLED)


def build_pattern(pk: int) -> None:
    row = PatternBuild.objects.filter(pk=pk, state=PatternBuild.State.BUILDING)
    if (build := row.select_related("draft__railway", "user").first()) is None:
        return
    # Whatever goes wrong, the page must stop waiting.
    error = _("the server failed; its log says why")
    try:
        if not any(_try_build(build, build.services, row) for _attempt in range(ATTEMPTS)):
            error = _("the draft kept changing; build again when no one is editing it")
    except InputError as refusal:
        error = refusal.cause
    except _Cancelled:
        pass
    finally:
        row.update(state=PatternBuild.State.FAILED, error=error)


def _try_build(build: PatternBuild, typed: Sequence[Typed], row: QuerySet[PatternBuild]) -> bool:
    before, told = snapshot(build.draft), time.monotonic()
    rest = without(before.timetable, build.replaces)

    def advance(tried: int) -> None:
        nonlocal told
        if time.monotonic() - told >= TELL_EVERY:
            told = time.monotonic()
            if not row.update(tried=tried):
                raise _Cancelled

    services = tuple(service_of(each, rest.network) for each in typed)
    pattern = Pattern(rest.name, rest.timezone, rest.network, rest.margins, {}, services)
    built, missing = build_onto(rest, before.coming, pattern, advance)
    made = [name for name in built.by_name if name not in rest.by_name]
    with transaction.atomic():
        if not row.update(tried=build.wanted):
            raise _Cancelled
        if not store_step(
            build.draft, build.user, before, built, _("Built {count} trains from the pattern").format(count=len(made))
        ):
            return False
        row.update(state=PatternBuild.State.DONE, made=made, missing=[astuple(each) for each in missing])
    return True
