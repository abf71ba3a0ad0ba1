from datetime import timedelta

import pytest
from django.db.models import F
from django.test import Client

from comtrac.accounts.credentials import sign_in_path
from comtrac.accounts.models import Attempt, AuditEntry, User
from comtrac.accounts.throttling import FROM_ANYWHERE, FROM_ONE_SOURCE, NOISY

RIGHT = "correct horse"


@pytest.fixture
def ann(db):
    return User.objects.create_superuser("ann", password=RIGHT)


def sign_in(password, name="ann", address="10.0.0.1", browser=None, page="/sign-in/", **headers):
    data = {"username": name, "password": password, "next": "/"}
    return (browser or Client()).post(page, data, REMOTE_ADDR=address, headers=headers)


def guesses(count, **options):
    return {sign_in("wrong", **options).status_code for _ in range(count)}


@pytest.mark.parametrize("page", ["/sign-in/", "/admin/login/"])
def test_after_five_wrong_passwords_even_the_right_one_waits(ann, page):
    assert guesses(FROM_ONE_SOURCE, page=page) == {200}
    for name, where in (("ann", "/sign-in/"), (" ａｎｎ ", "/admin/login/")):
        refused = sign_in(RIGHT, name, page=where)
        assert (refused.status_code, "Try again in 15 minutes" in refused.text) == (429, True)
    assert 850 < int(refused["Retry-After"]) <= 900
    assert AuditEntry.objects.filter(action="wrong password", username="ann", detail="10.0.0.1").count() == 5
    # The rows are all that there is to it, so another server counts the same.
    Attempt.objects.update(at=F("at") - timedelta(minutes=15))
    assert sign_in(RIGHT, page=page).status_code == 302
    assert not Attempt.objects.exists()


def test_a_name_that_nobody_has_is_throttled_alike_and_not_kept(db):
    assert guesses(FROM_ONE_SOURCE, name="my password\0") == {200}
    assert guesses(1, name="my password\0") == {429}
    assert "my password" not in str(Attempt.objects.values())


def test_guesses_from_many_addresses_add_up_but_do_not_shut_out_a_known_browser_or_a_link(ann, client):
    assert sign_in(RIGHT, browser=client).status_code == 302
    client.post("/sign-out/")
    assert {sign_in("wrong", address=f"10.0.1.{n}").status_code for n in range(FROM_ANYWHERE)} == {200}
    assert sign_in(RIGHT, address="10.0.2.1").status_code == 429
    assert sign_in(RIGHT, address="10.0.1.1", browser=client).status_code == 302
    assert Client().get(sign_in_path(User.objects.get())).status_code == 302
    # Nor is a stolen browser a way round.
    assert (guesses(FROM_ONE_SOURCE, browser=client), guesses(1, browser=client)) == ({200}, {429})


def test_a_guesser_does_not_shut_out_the_others_at_its_address(ann):
    assert {sign_in("wrong", f"user{n}").status_code for n in range(NOISY)} == {200}
    assert sign_in("wrong", "user0").status_code == 429
    assert sign_in(RIGHT).status_code == 302


@pytest.mark.parametrize(("behind_proxy", "answer"), [(True, 302), (False, 429)])
def test_only_our_own_proxy_is_believed_about_the_address(ann, settings, behind_proxy, answer):
    settings.BEHIND_PROXY = behind_proxy
    for n in range(FROM_ONE_SOURCE):
        sign_in("wrong", x_forwarded_for=f"10.9.9.{n}, 2001:db8::{n}")
    assert sign_in(RIGHT, x_forwarded_for="2001:db8::99").status_code == 429
    assert sign_in(RIGHT, x_forwarded_for="2001:db8::1, 10.0.0.7").status_code == answer


def test_guesses_at_links_and_codes_are_throttled_and_shut_no_real_one(world):
    user, order = User.objects.get(username="maintainer"), world.work_orders.first()
    join = "/railways/brook/work/join/{}/"
    blind = [join.format(f"{n:04}guess") if n % 2 else f"/sign-in/{user.pk}/1-{n:06}guess/" for n in range(NOISY + 2)]
    assert [Client().get(path).status_code for path in blind] == [403] * NOISY + [429] * 2
    assert [Client().get(path).status_code for path in (join.format(order.code), sign_in_path(user))] == [200, 302]
    user.refresh_from_db()
    for real in (join.format(order.code), sign_in_path(user)):
        for n in range(FROM_ANYWHERE):
            assert Client().get(f"{real[:-4]}x{n:03}/", REMOTE_ADDR=f"10.0.1.{n}").status_code == 403
        assert Client().get(real, REMOTE_ADDR="10.0.2.1").status_code == 429
