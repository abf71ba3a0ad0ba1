"""Words that are worked out where there is no request."""

import asyncio

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import translation

from comtrac.runtime.jobs import run_job
from comtrac.runtime.languages import in_page_language
from dispatch.domain.phrases import Phrase, retold
from dispatch.domain.railway.restrictions import Kind, Restriction
from dispatch.models import Upload
from dispatch.services.decisions import impose_restrictions
from dispatch.services.jobs import READ_UPLOAD
from dispatch.services.uploads import read_upload
from maintenance.domain.messages import Control
from maintenance.services import crew, phones
from radio.domain.wording import tunnel_name
from radio.domain.zoning import invent_tunnels
from tests.maintenance.crews import book
from tests.radio.line import original
from tests.radio.test_services import Room


@pytest.mark.parametrize(
    ("query", "headers", "language"),
    [
        (b"", {}, "en"),
        (b"language=xx", {b"accept-language": b"zh-CN"}, "zh-hans"),
        (b"", {b"accept-language": b"zh-CN", b"cookie": b"a=b; django_language=ja"}, "ja"),
        (b"as=driver&language=en", {b"cookie": b"django_language=ja"}, "en"),
    ],
)
def test_a_socket_runs_in_its_pages_language(query, headers, language):
    seen = []

    async def socket(scope, receive, send):
        seen.append(translation.get_language())

    asyncio.run(in_page_language(socket)({"headers": headers.items(), "query_string": query}, None, None))
    assert seen == [language]


def test_the_products_own_phrases_are_retold_and_peoples_words_are_not():
    with translation.override("ja"):
        assert retold(Phrase.DOOR_FAULT.value) == "ドア故障"
        assert "12.5" in (moving := retold(Phrase.MOVING.format(km="12.5")))
        assert "moving" not in moving
        assert [retold(each) for each in ("Cancel", "Door fault {again}", "")] == ["Cancel", "Door fault {again}", ""]


def test_each_telephone_is_told_of_one_call_and_one_order_in_its_own_language(simulated):
    room = Room(simulated)
    run = room.trains[0]
    with translation.override("zh-hans"):
        room.sit("ann", "dispatcher")
    room.sit("cab", "driver", run, language="ja")
    room.sit("guard", "conductor", run)
    last = room.office.directory.plan.by_key[run].train.calls[-2].station
    with translation.override("zh-hans"):
        now = simulated.now()
        impose_restrictions(simulated, [Restriction(0, Kind.HOLD, last, now, now + 7200, run)], None)
    room.ask("ann", "dial", role="driver", to=run.partition("/")[2])
    room.wait(2)
    assert [room.states[name]["calls"][0]["from"] for name in ("ann", "cab")] == ["调度员, ann", "指令員, ann"]
    for name, word in (("ann", "扣停"), ("cab", "抑止"), ("guard", "held")):
        assert word in room.states[name]["texts"][0]["body"]
    assert room.ask("guard", "hang_up", id=room.states["cab"]["calls"][0]["id"]) == "That is not your call."
    assert room.ask("cab", "broadcast").endswith("。")
    room.office.stop()
    with translation.override("ja"):
        assert str(simulated.radio_calls.get()).startswith("指令員, ann → ")


def test_a_tunnels_name_keeps_no_words_of_its_first_reader():
    with translation.override("ja"):
        name = invent_tunnels(original()).tunnels[0].name
    with translation.override("zh-hans"):
        assert (tunnel_name(name)[-2:], tunnel_name("丹那")) == ("隧道", "丹那")


def test_a_phone_is_refused_in_the_language_of_its_page(simulated, client, monkeypatch):
    # It would close the connection that holds the test's transaction.
    monkeypatch.setattr(phones, "close_old_connections", lambda: None)
    order = book(simulated)
    member = crew.take_charge(order, order.in_charge)
    client.force_login(order.in_charge)
    replies = []
    for language in ("ja", "en"):
        client.get(reverse("work-phone", args=["brook", member.pk]), headers={"Accept-Language": language})
        with translation.override("en"):
            replies.append(phones.Centre(simulated).control(member.pk, Control.START, b"").decode())
    assert [(reply.isascii(), reply[-1]) for reply in replies] == [(False, "。"), (True, ".")]


@pytest.mark.parametrize("language", ["ja", "en"])
def test_a_file_is_read_in_the_language_of_whoever_sent_it(client, user_with, language):
    client.force_login(user_with("planner"))
    file = SimpleUploadedFile("times.csv", b"train,station,arrival,departure\n1,A,,noon\n1,B,10:10,\n")
    client.post("/import/", {"files": file}, headers={"Accept-Language": language})
    with translation.override("zh-hans"):
        assert run_job(READ_UPLOAD.task, str(Upload.objects.get().pk), lambda pk: read_upload(int(pk)))
    error = Upload.objects.get().error
    assert error
    assert any("\u3040" <= each <= "\u30ff" for each in error) == (language == "ja")
    assert any("\u4e00" <= each <= "\u9fff" for each in error) == (language == "ja")
