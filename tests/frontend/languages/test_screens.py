import re
from html.parser import HTMLParser

import pytest
from django.urls import reverse

from comtrac.accounts.models import User
from dispatch.domain.phrases import Phrase
from dispatch.domain.railway.restrictions import Kind, Restriction
from dispatch.services.decisions import impose_restrictions
from dispatch.services.watch import watch_railway
from frontend.urls import control_room
from tests.maintenance.crews import book

BASE = "/railways/brook/"
TRAIN = "2026-03-10/Slow 103"
HAN = re.compile("[\u3040-\u30ff\u4e00-\u9fff]+")
OWN_NAMES = "Brook line|brook|Alder|Beck|Combe|Dale|Eyot|Ford|Slow|Fast|root|ganger|Tamping|English"
KEPT_IN_LATIN = "Realtime|OuDiaSecond|OuDia|qETRC|railML|Excel|Shift|Alt|Esc|Ctrl|Home|End|Delete|zip|gal"


class Words(HTMLParser):
    """What a page shows or reads out, but for code."""

    def __init__(self, page):
        super().__init__()
        self.texts, self._in_code = [], False
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        self._in_code = tag in ("script", "style", "code", "pre", "textarea")
        self.texts += [text or "" for name, text in attrs if name in ("title", "aria-label", "placeholder", "alt")]

    def handle_endtag(self, tag):
        self._in_code = False

    def handle_data(self, data):
        self.texts += [] if self._in_code else [data]


def english_in(page):
    """Acronyms, units and names of files stay in Latin letters."""
    kept = rf"[\w*]*\.[a-z]\w+|\b({OWN_NAMES}|{KEPT_IN_LATIN})\b"
    text = re.sub(kept, " ", " ".join(Words(page).texts), flags=re.ASCII)
    return {word for word in re.findall("[A-Za-z]{3,}", text) if not word.isupper()}


@pytest.fixture
def root(client, db):
    client.force_login(User.objects.create_superuser("root"))
    return client


def test_no_screen_shows_english_in_japanese_or_keeps_japanese_for_the_next_reader(root, simulated):
    # An import's notes stay in the language of whoever imported it.
    simulated.timetables.update(notes="")
    now = simulated.now()
    hold = Restriction(0, Kind.HOLD, "Beck", now, now + 1800, TRAIN)
    impose_restrictions(simulated, [hold], None, Phrase.DOOR_FAULT.value)
    book(simulated)
    watch_railway(simulated)
    asked = {"inspect-train": TRAIN, "inspect-station": "Beck", "inspect-alarm": simulated.alarms.first().pk}
    addresses = [
        f"{reverse(each.name, args=['brook'])}?station=Beck&id={asked.get(each.name, TRAIN)}"
        for each in control_room
        if not each.pattern.converters
    ]
    addresses += ["/?all", "/import/", "/admin/", f"{BASE}days/2026-03-10/"]
    pages = {address: root.get(address, headers={"Accept-Language": "ja"}) for address in addresses}
    shown = {a: page.text for a, page in pages.items() if page.status_code == 200 and "html" in page["Content-Type"]}
    assert len(shown) > 50
    leaks = {address: words for address, page in shown.items() if (words := english_in(page))}
    assert not leaks, str(leaks)
    assert "ドア故障" in root.get(f"{BASE}inspect/log/", headers={"Accept-Language": "ja"}).text
    kept = {address: set(HAN.findall(root.get(address).text)) - {"日本語", "简体中文"} for address in shown}
    assert {address: words for address, words in kept.items() if words} == {}


@pytest.mark.parametrize(
    ("browser", "language"), [("ja-JP,en;q=0.5", "ja"), ("zh-CN", "zh-hans"), ("de,fr", "en"), ("", "en")]
)
def test_the_browsers_language_is_the_default(client, db, browser, language):
    assert f'<html lang="{language}">' in client.get("/sign-in/", headers={"Accept-Language": browser}).text


def test_a_choice_needs_no_account_beats_the_browser_and_leads_back(client, db):
    japanese = {"Accept-Language": "ja"}
    page = client.get("/sign-in/?next=/a/&b=1", headers=japanese).text
    assert re.findall("data-language[^>]*>([^<]+)", page) == ["English", "日本語", "简体中文"]
    link = re.search('href="([^"]+)" lang="zh-hans"', page)[1]
    assert client.get(link).url == "/sign-in/?next=/a/&b=1"
    assert '<html lang="zh-hans">' in client.get("/sign-in/", headers=japanese).text
    assert client.cookies["django_language"]["max-age"] > 365 * 24 * 3600
    assert client.get("/language/xx/").status_code == 404
    for elsewhere in ("//example.org/", "https://example.org/", "/\\example.org", "javascript:1", ""):
        assert client.get("/language/en/", {"next": elsewhere}).url == "/"


def test_the_admin_names_its_models_and_fields_in_the_readers_language(root):
    headers = {"Accept-Language": "zh-CN"}
    assert "/language/ja/" in root.get("/admin/", headers=headers).text
    assert english_in(root.get("/admin/dispatch/depot/add/", headers=headers).text) == set()
    page = root.get("/admin/").text
    assert all(f">{name}<" in page for name in ("Railways", "Duties", "Work orders", "Audit log"))
