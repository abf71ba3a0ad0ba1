"""Station staff, train crew, operators and track workers act only on what is their own."""

import io
from types import SimpleNamespace
from urllib.parse import quote

import pytest
from django.core.management import CommandError
from django.urls import reverse

from comtrac.accounts.credentials import grant_for_token, grant_role, issue_token
from comtrac.accounts.models import Grant
from comtrac.accounts.roles import Role
from dispatch.domain.railway.plan import train_name
from dispatch.management.commands.token import Command
from dispatch.services.crews.watching import crews_of_train
from dispatch.services.watch import watch_railway
from maintenance.models import Member
from radio.domain import calls
from radio.services.equipment import directory_of, setup_of
from radio.services.link import Seat
from radio.services.seats import Seats
from tests.access.routes import own_page, signed_in
from tests.access.world import BECK, COMBE, superuser
from tests.dispatch.services.stock.rows import day, jobs, jump_to
from tests.feeds import actual_times
from tests.railways import DAY

BASE = "/railways/brook/"


def limited(role, railway="brook", name="limited", **limits):
    grant = grant_role(name, Role(role), railway, **limits)
    return signed_in(grant.user, headers={"Authorization": f"Bearer {issue_token(grant)}"})


def test_a_station_confirms_and_attends_only_its_own_orders(world):
    ours, theirs = (world.messages.filter(is_order=True, depot=False, station=name).first() for name in (BECK, COMBE))
    staff, depot = limited("station", stations=[BECK]), limited("station", name="depot", depots=[BECK])
    for order, offered in ((ours, True), (theirs, False)):
        button = f'id="confirm-{order.pk}"'
        assert (button in staff.get(f"{BASE}terminal/messages/", {"station": order.station}).text) == offered
        assert (button in staff.get(f"{BASE}inspect/orders/").text) == offered
    assert list(world.terminals.values_list("station", flat=True)) == [BECK]
    assert [each.get(f"{BASE}terminal/").context["places"] for each in (staff, depot)] == [
        [(BECK, True, False)],
        [(BECK, False, True)],
    ]
    for address, done in ((BASE + "orders/{}/confirm/", 204), (f"/api/v1{BASE}messages/{{}}/confirm", 200)):
        world.messages.update(confirmed=None)
        asked = ((staff, theirs), (depot, ours), (staff, ours))
        assert [who.post(address.format(order.pk)).status_code for who, order in asked] == [403, 403, done]
        assert list(world.messages.exclude(confirmed=None)) == [ours]


def test_a_station_reports_only_its_own_trains(live, clock):
    clock("08:20")
    watch_railway(live)
    staff, base = limited("station", "live", stations=["Beck"]), "/railways/live/terminal/"
    for station, event, offered in (("Alder", 1, False), ("Beck", 2, True)):
        place = {"run": f"{DAY}/Slow 101", "station": station, "event": event}
        assert ("data-tap=" in staff.get(f"{base}trains/", {"station": station}).text) == offered
        answers = [
            staff.post(f"{base}tap/", place | {"id": "tap-00001", "ago": 0}),
            staff.post(f"{base}take-back/", query_params=place),
            staff.post(f"{base}correct/", {"time": "08:09"}, query_params=place),
        ]
        assert [answer.status_code for answer in answers] == [204 if offered else 403] * 3
    # Naming one's own station for another's event gains nothing.
    assert staff.post(f"{base}tap/", place | {"id": "tap-00002", "ago": 0, "event": 1}).status_code == 422
    assert list(actual_times(live)) == [(DAY, "Slow 101", 2)]


def test_a_depot_signs_off_only_its_own_jobs(world):
    date = next(day(n) for n in range(7) if jobs(world, day(n)))
    name, job = min(jobs(world, date), key=lambda each: each[1].start)
    jump_to(world, job.start + 60)
    asked = {"day": date, "set": name, "inspection": job.name}
    others = limited("station", name="others", stations=[job.origin], depots=[BECK])
    for staff, offered in ((others, False), (limited("station", depots=[job.origin]), True)):
        for page in ("terminal/messages/", "stock/depot/"):
            assert ("/sign-off/" in staff.get(BASE + page, {"station": job.origin, "depot": ""}).text) == offered
        assert (staff.post(f"{BASE}stock/sign-off/", query_params=asked).status_code != 403) == offered
        assert world.sign_offs.count() == offered


@pytest.mark.parametrize("by", ["trains", "crew_members"])
def test_a_driver_opens_only_their_own_cab(world, opens, by):
    def drivers(run):
        return {crew.name for leg, crew in crews_of_train(world, DAY, train_name(run)) if leg.driven}

    running = sorted(directory_of(world, coverage := setup_of(world).coverage).sightings(coverage))
    ours = running[0]
    person = min(drivers(ours))
    theirs = next(run for run in running if person not in drivers(run))
    driver = limited("driver", **{by: [train_name(ours) if by == "trains" else person]})
    offered = driver.get(f"{BASE}radio/").text
    for run, own in ((ours, True), (theirs, False), ("nonsense", False)):
        assert (f"?train={quote(run, safe='')}&amp;" in offered) == own
        assert ("as=driver&amp;train=" in driver.get(f"{BASE}radio/cab/", {"train": run}).text) == own
        for seat in ("driver", "conductor", "passenger&phone=buffet"):
            assert opens(f"/ws{BASE}radio/?as={seat}&train={quote(run)}", own_page(driver)) == own


def test_a_limited_drivers_cab_does_not_follow_the_set_into_another_train(world):
    directory = directory_of(world, setup_of(world).coverage)
    ended = next(run.key for run in directory.plan.runs if directory.onward(run.key) != run.key)
    seats = Seats(SimpleNamespace(now=0, coverage=None))
    for follows, place in ((True, directory.onward(ended)), (False, ended)):
        seat = Seat(id=str(follows), role=calls.Role.DRIVER, place=ended, follows_set=follows)
        assert seats.greet(seat, directory).party.place == place


def test_an_operator_works_only_their_own_switchboard(world, opens):
    control = setup_of(world).coverage.controls[0].name
    for name, station, own in (("here", control, True), ("there", "Elsewhere", False)):
        operator = limited("operator", name=name, stations=[station])
        assert ("switchboard/?at=" in operator.get(f"{BASE}radio/").text) == own
        assert operator.get(f"{BASE}radio/switchboard/", {"at": control}).status_code == (200 if own else 403)
        assert opens(f"/ws{BASE}radio/?as=business_board&at={quote(control)}", own_page(operator)) == own


def test_a_track_worker_has_only_their_own_work_and_a_crew_member_only_their_own_phone(world, opens, client):
    holder = Member.objects.get(holder=True, has_phone=True)
    other = limited("maintainer")
    assert other.get(f"{BASE}work/mine/").context["orders"] == []
    assert other.post(f"{BASE}work/{holder.order_id}/take-charge/").status_code == 403
    client.post(f"{BASE}work/join/{holder.order.code}/", {"name": "Kim"})
    kim = Member.objects.get(name="Kim")
    for phone, own in ((signed_in(holder.user), holder), (client, kim), (other, None)):
        for member in holder.order.members.filter(has_phone=True):
            answers = [phone.get(f"{BASE}work/phone/{member.pk}/{end}").status_code == 200 for end in ("", "crew/")]
            answers += [opens(f"/ws{BASE}{way}/{member.pk}/", own_page(phone)) for way in ("phones", "radio/worker")]
            assert answers == [member == own] * 4
    assert (client.get(BASE).status_code, opens(f"/ws{BASE}", own_page(client))) == (302, False)


def test_an_upload_is_seen_only_by_whoever_made_it(world):
    address = reverse("upload", args=[world.uploads.get().pk])
    assert [each.get(address).status_code for each in (signed_in(superuser()), limited("admin"))] == [200, 404]


def token(*arguments):
    options = vars(Command().create_parser("comtrac", "token").parse_args(arguments))
    printed = io.StringIO()
    Command(stdout=printed).handle(**options)
    return grant_for_token(printed.getvalue().strip())


def test_the_token_command_takes_limits_and_checks_them(live):
    everywhere = token("ann", "--role", "station")
    assert (everywhere.railway, everywhere.is_limited) == ("", False)
    own = token("bo", "--role", "station", "--station", "Dale", "--station", "Beck", "--depot", "Alder")
    assert (own.railway, own.named("stations"), own.named("depots")) == ("live", ["Beck", "Dale"], ["Alder"])
    assert token("cy", "--role", "driver", "--train", "Fast 1").named("trains") == ["Fast 1"]
    for arguments, cause in (
        (["station", "--station", "Bek"], "--station: railway “live” has no “Bek”"),
        (["driver", "--crew-member", "Kim"], "has no “Kim”"),
        (["dispatcher", "--station", "Beck"], "--station: This limit is only for the role station / operator"),
    ):
        with pytest.raises(CommandError, match=cause):
            token("di", "--role", *arguments)
    assert not Grant.objects.filter(user__username="di").exists()


def test_admin_takes_limits_as_they_are_typed(admin_client, admin_user):
    form = {"user": admin_user.pk, "role": "station", "railway": "", "stations": " Dale \r\n\r\nBeck\r\n"}
    address = reverse("admin:accounts_grant_add")
    assert "A limited role is for one railway" in admin_client.post(address, form).text
    assert admin_client.post(address, form | {"railway": "brook"}).status_code == 302
    assert "already exists" in admin_client.post(address, form | {"railway": "brook", "stations": "Beck\nDale"}).text
    assert Grant.objects.get().named("stations") == ["Beck", "Dale"]
