"""A railway's radio as it is set up, its faults, and where its trains are."""

from dataclasses import dataclass

from django.db import transaction
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from comtrac.accounts.audit import audit
from comtrac.accounts.models import User
from comtrac.runtime.languages import in_every_language
from dispatch.domain.errors import InputError
from dispatch.domain.railway.timetable import Timetable
from dispatch.models import Picture, Railway
from dispatch.services.plans import current_plan
from dispatch.services.resources import resources_changed
from radio.domain.air import QUIET, USUAL, Noise
from radio.domain.coverage import Coverage
from radio.domain.plant import AS_BUILT, Rules
from radio.domain.profiles import coverage_of
from radio.domain.sighting import Directory, tone_numbers
from radio.models import RadioSettings


@dataclass(frozen=True)
class Setup:
    coverage: Coverage
    rules: Rules
    noise: Noise
    settings: RadioSettings
    problems: dict[str, str]

    @property
    def problem(self) -> str:
        """Why the profile is not in use, if it no longer fits the timetable."""
        return self.problems.get(get_language() or "en", "")


_kept: dict[object, tuple[Timetable, str, Coverage, dict[str, str]]] = {}


def settings_of(railway: Railway) -> RadioSettings:
    return RadioSettings.objects.filter(railway=railway).first() or RadioSettings(railway=railway)


def setup_of(railway: Railway) -> Setup:
    settings, timetable = settings_of(railway), current_plan(railway, railway.now()).today.timetable
    kept = _kept.get(railway.identity)
    if kept is None or kept[0] is not timetable or kept[1] != settings.profile:
        try:
            coverage, problems = coverage_of(timetable, settings.profile, railway.simulated), {}
        except InputError:
            coverage = coverage_of(timetable, "", railway.simulated)
            problems = in_every_language(lambda: _problem(timetable, settings.profile, railway.simulated))
        kept = _kept[railway.identity] = timetable, settings.profile, coverage, problems
    noise = USUAL if settings.noise and railway.simulated else QUIET
    return Setup(kept[2], AS_BUILT if settings.as_built else Rules(), noise, settings, kept[3])


def _problem(timetable: Timetable, profile: str, simulated: bool) -> str:
    try:
        coverage_of(timetable, profile, simulated)
    except InputError as error:
        return str(error)
    return ""


def directory_of(railway: Railway, coverage: Coverage) -> Directory:
    positions, trains = Picture.objects.values_list("positions", "trains").get(railway=railway)
    now = railway.now()
    plan = current_plan(railway, now)
    tracked = {row["run"]: (row["call"], row["share"] or 0) for row in positions}
    directory = Directory.of(plan, now, tracked, {key for key, row in trains.items() if row[0] > 1})
    directory.codes = tone_numbers(plan) if coverage.equipment.tone_codes else {}
    return directory


def station_in(coverage: Coverage, zone: int) -> str:
    return next(stretch.section.start for stretch in coverage.stretches if stretch.zone == zone)


@transaction.atomic
def fail_channel(railway: Railway, coverage: Coverage, zone: str, channel: int, user: User | None) -> None:
    number = next((n for n, each in enumerate(coverage.zones) if each.name == zone), None)
    if number is None or not 1 <= channel <= coverage.equipment.channels:
        raise InputError(_("there is no channel {channel} in a zone “{zone}”").format(channel=channel, zone=zone))
    station = zone if zone in coverage.network.by_name else station_in(coverage, number)
    fault, made = railway.radio_faults.get_or_create(
        zone=zone, channel=channel, defaults={"station": station, "made_by": user}
    )
    if made:
        audit(user, "fail radio channel", railway.slug, str(fault))


@transaction.atomic
def mend_channel(railway: Railway, zone: str, channel: int, user: User | None) -> None:
    if fault := railway.radio_faults.filter(zone=zone, channel=min(channel, 999)).first():
        audit(user, "mend radio channel", railway.slug, str(fault))
        fault.delete()
        resources_changed(railway)


def supervise(railway: Railway, coverage: Coverage, blocked: set[tuple[int, int]]) -> set[tuple[int, int]]:
    """Raise the alarms of channels that the exchange has blocked, and give those that are out of order."""
    numbers, broken = {zone.name: number for number, zone in enumerate(coverage.zones)}, set()
    for fault in railway.radio_faults.all():
        if fault.zone not in numbers or fault.channel > coverage.equipment.channels:
            mend_channel(railway, fault.zone, fault.channel, None)
            continue
        broken.add(pair := (numbers[fault.zone], fault.channel - 1))
        if fault.found is None and pair in blocked:
            with transaction.atomic():
                railway.radio_faults.filter(pk=fault.pk).update(found=railway.local(railway.now()))
                resources_changed(railway)
    return broken
