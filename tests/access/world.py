"""The Brook line in full swing, with a row behind every id that a path takes, and hostile text in every name."""

import json
import re
import tempfile
import zlib
from datetime import timedelta
from functools import cache
from pathlib import Path

from django.apps import apps
from django.db import transaction

from comtrac.accounts.credentials import grant_role
from comtrac.accounts.models import User
from comtrac.accounts.roles import Role
from dispatch.domain.formats.sources import read_source
from dispatch.domain.hazards import Danger
from dispatch.domain.railway.restrictions import Kind, Restriction
from dispatch.domain.training.script import Incident
from dispatch.models import Draft, Proposal, Railway
from dispatch.models.hazards import Hazard
from dispatch.services.calendars import save_calendar
from dispatch.services.crews.rostering import plan_ahead
from dispatch.services.crews.staff import add_absence, set_up_crews
from dispatch.services.decisions import impose_restrictions
from dispatch.services.editing.drafts import open_draft
from dispatch.services.hazards import Reading, report_hazard
from dispatch.services.notices import save_notice
from dispatch.services.proposals import work_on_draft
from dispatch.services.railways import create_railway
from dispatch.services.resources import resources_changed
from dispatch.services.simulation import run_ahead
from dispatch.services.statistics.figures import bring_up_to_date
from dispatch.services.training.exercises import ask_for_copy
from dispatch.services.training.scripting import save_incident
from dispatch.services.uploads import read_upload, receive_files
from dispatch.services.watch import watch_railway
from maintenance.services.crew import join_crew, take_charge
from maintenance.services.demo import plan_practice
from radio.domain.recording import FRAME_BYTES
from radio.services.texts import send_text
from shunting.models import Study
from shunting.services.cases import store_cases
from shunting.services.studies import start_search
from tests.access.routes import signed_in
from tests.dispatch.services.stock.rows import with_fleet
from tests.dispatch.services.training.rows import prepared
from tests.railways import BROOK, DAY, at
from tests.shunting.patent import FIGURE_6

MARKUP = """' x-evil " x-evil <x-evil></script>&lt;{0}%s"""
"""It leaves either kind of attribute, an element and a script, and upsets both kinds of formatting."""
SHORT = "'\" x-evil <x-evil>"


def evil(name):
    """A spreadsheet would run it, too."""
    return f"={name}{MARKUP}"


ALDER, BECK, COMBE, DALE = map(evil, ["Alder", "Beck", "Combe", "Dale"])
TRAIN = f"{evil('Slow')} 103"
RUN = f"{DAY}/{TRAIN}"


def hostile_toml():
    text = re.sub(r"hours = .*", "hours = [8, 10]", BROOK.read_text("utf-8"))
    names = r'"(Brook line|Alder|Beck|Combe|Dale|Eyot|Ford|Fast|Slow|\d)"|^(Fast|Slow)'
    return re.sub(names, lambda name: json.dumps(evil(name[1] or name[2])), text, flags=re.MULTILINE)


def _build():
    user = User.objects.create_superuser(evil("user"))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "line.toml")).write_text(hostile_toml(), "utf-8")
        railway = create_railway("brook", read_source(path), evil("file"), simulated_day=DAY)
    run_ahead(railway, railway.origin(DAY) + at("09:05"))
    now = railway.now()
    _fill_the_offices(railway, user)
    _fill_the_control_room(railway, user)

    plan_practice(railway, worker := grant_role("maintainer", Role.MAINTAINER, "brook").user, user)
    railway.work_orders.update(title=evil("work"), stage="approved")
    take_charge(order := railway.work_orders.earliest("pk"), worker)
    join_crew(order, evil("lookout"), None)

    send_text(railway, RUN, evil("text"), evil("sender"), to_train=True)
    parties = {"caller": evil("caller"), "called": evil("called"), "runs": [RUN]}
    call = railway.radio_calls.create(number=1, priority=2, placed=railway.created, cause="busy", **parties)
    call.pieces.create(first_frame=0, audio=zlib.compress(bytes(FRAME_BYTES)))

    copy = prepared(ask_for_copy(railway, None, 40, evil("exercise"), evil("briefing"), user)).railway
    save_incident(copy, Incident(now + 60, "closure", 10, BECK, COMBE), user)


def _fill_the_offices(railway, user):
    with_fleet(railway, user)
    set_up_crews(railway, user)
    plan_ahead(railway)
    for person in railway.crew_members.all():
        person.name = evil(f"person {person.pk}")
        person.save()
    add_absence(person, DAY + timedelta(days=30), DAY + timedelta(days=30), user)
    for name in railway.sets.values_list("name", flat=True):
        _rename_set(railway, name, f"={name}{SHORT}")
    for kind in railway.set_types.all():
        railway.set_types.filter(pk=kind.pk).update(name=evil(kind.pk))
    resources_changed(railway)
    save_calendar(railway, user, "summer", True)
    railway.calendars.update(name=evil("summer"))
    save_notice(railway, user, None, evil("notice"), DAY + timedelta(days=1), DAY + timedelta(days=1))
    open_draft(railway, railway.timetables.first(), evil("draft"), False, user)
    read_upload(receive_files(user, railway, {f"{evil('file').replace('/', '')}.toml": hostile_toml().encode()}).pk)
    start_search(railway, ALDER, DAY, Study.Kind.BASE, user)
    store_cases(railway, [(ALDER, FIGURE_6)])


def _rename_set(railway, old, new):
    railway.sets.filter(name=old).update(name=new)
    for day in railway.stock_days.all():
        day.lines = {new if name == old else name: tasks for name, tasks in day.lines.items()}
        day.save()


def _fill_the_control_room(railway, user):
    now, client = railway.now(), signed_in(user)
    retime = {"station": 1, "time": "09:40"}
    for train, more in ((205, {}), (207, {"time": "09:58", "preview": ""})):
        answer = client.post(
            "/railways/brook/change/retime/", retime | more, query_params={"id": RUN[:-3] + str(train)}
        )
        assert answer.status_code == 204, answer.text
    impose_restrictions(
        railway, [Restriction(0, Kind.CLOSURE, BECK, now, now + 2400, towards=COMBE)], user, evil("why")
    )
    report_hazard(railway, Reading(Danger.WIND, COMBE, DALE, 40, False, evil("gauge")), Hazard.Source.FEED)
    watch_railway(railway)
    work_on_draft(Draft.objects.get(user=user).pk)
    assert Proposal.objects.exists()
    Draft.objects.create(railway=railway, user=None)
    bring_up_to_date(railway, [DAY])


@cache
@transaction.atomic
def _rows():
    _build()
    ours = ("accounts", "dispatch", "shunting", "maintenance", "radio")
    models = [model for app in ours for model in apps.get_app_config(app).get_models(include_auto_created=True)]
    rows = {model: list(model._base_manager.values()) for model in models}
    transaction.set_rollback(True)
    return rows


def stored_world():
    """It is built once, and its rows are stored for each test."""
    for model, rows in _rows().items():
        model._base_manager.bulk_create(model(**row) for row in rows)
    return Railway.objects.get(slug="brook")


def superuser():
    return User.objects.get(username=evil("user"))


_IDS = {
    r"alarms/<int:pk>": ("dispatch.Alarm", {}),
    r"restrictions/<int:pk>": ("dispatch.Restriction", {}),
    r"proposals/<int:pk>": ("dispatch.Proposal", {}),
    r"suggestions/<int:pk>": ("dispatch.Draft", {"user": None}),
    r"decisions/<int:pk>": ("dispatch.Decision", {}),
    r"orders/<int:pk>|messages/<int:number>": ("dispatch.Message", {"is_order": True}),
    r"timetable/drafts/<int:pk>": ("dispatch.TimetableDraft", {}),
    r"notices/<int:pk>": ("dispatch.Notice", {}),
    r"crews/duties/<int:pk>": ("dispatch.Duty", {}),
    r"crews/days/<int:pk>": ("dispatch.CrewDay", {}),
    r"crews/people/<int:pk>": ("dispatch.CrewMember", {}),
    r"crews/absences/<int:pk>": ("dispatch.Absence", {}),
    r"field-alarms/<int:pk>": ("dispatch.Hazard", {}),
    r"training/<int:pk>": ("dispatch.Exercise", {}),
    r"exercise/incidents/<int:pk>": ("dispatch.Incident", {}),
    r"shunting/(plans|repairs)/<int:pk>": ("shunting.Study", {}),
    r"work/<int:pk>": ("maintenance.WorkOrder", {}),
    r"work/(members|phone)/<int:pk>": ("maintenance.Member", {"has_phone": True}),
    r"radio/calls/<int:pk>": ("radio.CallRecord", {}),
    r"import/<int:pk>": ("dispatch.Upload", {}),
}
_COUNTED_BY_RAILWAY = r"timetable/<int:number>|shunting/cases/<int:number>"


def kind_of_id(route):
    (found,) = (kind for pattern, kind in _IDS.items() if re.search(rf"(^|/)({pattern})", route.pattern))
    return found


def ids_in(route):
    """The railway, parameter and id of a row for the route. None if its path takes no id; it fails on a new kind."""
    if "<int:" not in re.sub(_COUNTED_BY_RAILWAY, "", route.pattern):
        return None
    model, which = kind_of_id(route)
    row = apps.get_model(model).objects.filter(**which).earliest("pk")
    slug = row.railway.slug if "incidents" in route.pattern else "brook"
    return slug, "pk" if "<int:pk>" in route.pattern else "number", row.pk
