"""On a railway whose every name is an attack, each stays text."""

import csv
import io
import re
import zipfile
from html.parser import HTMLParser
from pathlib import Path

import openpyxl
from django.contrib import admin
from django.urls import reverse

import frontend
from comtrac.accounts.credentials import grant_role, issue_token
from comtrac.accounts.roles import Role
from dispatch.domain.formats.destinations import formats
from frontend.statistics.topics import TABLES, TOPICS
from frontend.timetables.corrections import SUBJECTS
from maintenance.models import Member
from tests.access.routes import routes, signed_in
from tests.access.world import ALDER, BECK, MARKUP, RUN, SHORT, TRAIN, evil, ids_in, superuser
from tests.railways import DAY

CHANGES = ["retime", "track", "order", "turnaround", "stock", "cancel", "stops", "extra"]
VARIANTS = {
    "change": [{"kind": kind} for kind in CHANGES],
    "correct": [{"subject": subject} for subject in SUBJECTS],
    "timetable-download": [{"extension": extension[1:]} for extension in formats()],
    "statistics-download": [{"table": name} for name in TABLES],
}
QUERIES = {
    "inspect-station": [{"id": BECK}],
    "automation": [{"id": BECK}],
    "statistics": [{"topic": topic} for topic in TOPICS],
    "terminal-messages": [{"station": BECK}, {"station": ALDER, "depot": ""}],
    "terminal": [{}, {"station": BECK}],
    "board": [{}, {"station": BECK}],
    "home": [{"all": ""}],
}


class Page(HTMLParser):
    """What a browser would make of it."""

    def __init__(self, text):
        super().__init__()
        self.words, self.faults, self._script = "", [], None
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self._script = dict(attributes) if tag == "script" else None
        # The policy would block a script or a handler that is written into the page.
        inline = tag == "script" and "src" not in self._script and self._script.get("type") != "application/json"
        if inline or "x-evil" in tag or any("x-evil" in name or re.match("on|hx-on", name) for name, _ in attributes):
            self.faults.append(self.get_starttag_text())
        self.words += "".join(f" {text} " for _, text in attributes if text)

    def handle_endtag(self, tag):
        self._script = None

    def handle_data(self, text):
        self.words += "" if self._script else text


def cells(answer):
    if answer["Content-Type"].startswith("text/csv") or ".csv" in answer.get("Content-Disposition", ""):
        tables = [answer.content]
    elif ".zip" in answer.get("Content-Disposition", ""):
        archive = zipfile.ZipFile(io.BytesIO(answer.content))
        tables = [archive.read(name) for name in archive.namelist() if name.endswith((".csv", ".txt"))]
    else:
        return []
    return [cell for table in tables for row in csv.reader(io.StringIO(table.decode("utf-8-sig"))) for cell in row]


def check(answer, shown):
    """Adds to `shown` the names that came through whole."""
    where = answer.request["PATH_INFO"]
    assert answer.status_code < 500, where
    assert "<x-evil" not in "".join(text for name, text in answer.headers.items() if name != "HX-Trigger"), where
    assert answer["X-Content-Type-Options"] == "nosniff"
    if answer["Content-Type"].startswith("text/html"):
        page = Page(answer.text)
        assert page.faults == [], where
        assert "&lt;x-evil" not in page.words, f"{where} escapes twice"
        shown.update(re.findall(rf"=([^=]*?)(?:{re.escape(MARKUP)}|{SHORT})", page.words))
    for cell in cells(answer):
        assert not cell.startswith("="), where
        shown.update(["a table"] * (MARKUP in cell))
    if ".xlsx" in answer.get("Content-Disposition", ""):
        book = [cell for sheet in openpyxl.load_workbook(io.BytesIO(answer.content)) for row in sheet for cell in row]
        assert [cell for cell in book if cell.data_type == "f"] == []
        shown.update("a workbook" for cell in book if cell.value == BECK)


def test_names_stay_text_in_every_page_header_and_spreadsheet(world, undone):
    token = issue_token(grant_role(superuser().username, Role.ADMIN))
    client, shown = signed_in(superuser(), headers={"Authorization": f"Bearer {token}"}), set()
    Member.objects.filter(holder=True).update(user=superuser())
    usual = {"id": RUN, "run": RUN, "train": TRAIN, "station": BECK, "event": 2, "at": ALDER, "q": MARKUP[:9]}
    for route in (each for each in routes() if not each.pattern.startswith(("admin/", "sign-in/<"))):
        slug, name, pk = ids_in(route) or ("brook", "number", 1)
        if route.name.startswith(("exercise", "debrief", "new-incident")):
            slug = world.exercises.get().railway.slug
        given = {"slug": slug, name: pk, "code": "en" if route.name == "language" else world.work_orders.first().code}
        own = [{"id": alarm.pk} for alarm in world.alarms.all()] if route.name == "inspect-alarm" else [usual]
        own = [{"id": world.work_orders.first().pk}, {}] if route.name == "inspect-work" else own
        own = [{"station": ALDER}] if route.name.startswith(("stock", "shunting", "inspect-recovery")) else own
        for variant in VARIANTS.get(route.name, [{}]):
            for query in QUERIES.get(route.name, own):
                check(undone(client.get, route.path(**given | variant), query), shown)
    # Or the pages might be passing by saying nothing.
    names = {"Brook line", "Beck", "Slow", "1", "user", "file", "notice", "draft", "why", "work", "lookout"}
    names |= {"text", "sender", "caller", "exercise", "briefing", "a table", "a workbook"}
    names |= {world.sets.first().name[1 : -len(SHORT)], world.crew_members.first().name[1 : -len(MARKUP)]}
    assert names - shown == set()


def test_names_stay_text_in_admin(world):
    client, shown = signed_in(superuser()), set()
    for model in admin.site._registry:
        if any("x-evil" in str(row) for row in model.objects.values()[:20]):
            page = f"admin:{model._meta.app_label}_{model._meta.model_name}"
            check(client.get(reverse(f"{page}_changelist")), shown)
            check(client.get(reverse(f"{page}_change", args=[model.objects.first().pk])), shown)
    assert {"Brook line", "Beck", "user", "notice", "work"} <= shown


def test_a_refusal_quotes_what_was_typed_as_text(world):
    client, shown = signed_in(superuser()), set()
    check(client.get("/railways/brook/radio/cab/", {"train": "<x-evil>"}), shown)
    check(client.post("/sign-in/", {"username": evil("name"), "password": "wrong", "next": evil("next")}), shown)
    check(client.get(f"/railways/brook/days/{DAY}<x-evil>/", headers={"Accept": "text/html"}), shown)
    assert {"name"} <= shown


def test_scripts_put_no_text_into_the_page_as_markup():
    """Three places take markup, which is the server's own and so is among the pages above."""
    scripts = Path(frontend.__file__).parent / "static" / "frontend" / "js"
    sinks = r"\.(innerHTML|outerHTML|srcdoc)\b|insertAdjacentHTML|document\.write|createContextualFragment|htmx\.swap"
    found = {
        path.relative_to(scripts).as_posix() for path in scripts.rglob("*.js") if re.search(sinks, path.read_text())
    }
    assert found == {"boards/main.js", "shared/panel.js", "maintenance/lineside.js"}
