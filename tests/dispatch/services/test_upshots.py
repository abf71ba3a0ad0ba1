"""What proposals do to sets and crews."""

import pytest

from dispatch.domain.forecast.graph import make_forecast
from dispatch.domain.railway.changes import Cancel
from dispatch.domain.railway.editor import At
from dispatch.domain.rescheduling.direct import Together
from dispatch.models import Draft, Proposal
from dispatch.services import drafts, proposals
from dispatch.services.concerns import Upshots, concern_notes
from dispatch.services.crews.rostering import plan_ahead
from dispatch.services.crews.staff import set_up_crews
from dispatch.services.decisions import approve
from dispatch.services.plans import current_plan
from dispatch.services.readings import read_railway
from dispatch.services.wording import effect_in_words
from tests.dispatch.services.stock.rows import with_fleet, workings
from tests.railways import DAY, run_of
from tests.stored import close_section


@pytest.fixture
def user(user_with, client, monkeypatch):
    monkeypatch.setattr(proposals, "SEARCH_SECONDS", 0.2)
    client.force_login(user := user_with("dispatcher"))
    return user


@pytest.fixture
def staffed(simulated):
    set_up_crews(with_fleet(simulated), None)
    plan_ahead(simulated)
    return simulated


def worked():
    proposals.work_on_draft(Draft.objects.get().pk)
    return {proposal.aim: proposal for proposal in Proposal.objects.all()}


def counts(railway):
    troubles = [n["trouble"] for n in concern_notes(railway, make_forecast(read_railway(railway).situation), False)]
    crews = sum(trouble.startswith("crew") for trouble in troubles)
    return len(troubles) - crews, crews


def foretold(proposal):
    return proposal.figures["upshot"]["sets"], proposal.figures["upshot"]["crews"]


def panel(client):
    return client.get("/railways/brook/inspect/recovery/").text


def test_a_preview_names_the_set_that_it_strands(staffed, user, client):
    name, trains = next(iter(workings(staffed, DAY).items()))
    last = run_of(current_plan(staffed, staffed.now()), trains[-1])
    ends = (At(last.train.calls[n].station) for n in (0, -1))
    drafts.add_to_draft(staffed, user, Together((Cancel(last.key, *ends),)))
    found = worked()
    assert foretold(found["nothing"]) == (0, 0)
    assert f"Set {name} would end the day at {last.train.calls[0].station}" in panel(client)
    approve(found["own"], None, user)
    assert foretold(found["own"]) == counts(staffed) != (0, 0)


def test_a_proposal_foretells_the_concerns_that_its_approval_leaves(staffed, user, client):
    close_section(staffed, "Dale", "Eyot", 70)
    drafts.ask_for_proposals(staffed, user)
    found = worked()
    before, upshot = counts(staffed), found["least_delay"].figures["upshot"]
    assert foretold(found["nothing"]) == before
    assert effect_in_words(upshot["cured"][0]) in panel(client)
    approve(found["least_delay"], None, user)
    assert foretold(found["least_delay"]) == counts(staffed)
    assert sum(counts(staffed)) == sum(before) - len(upshot["cured"]) + len(upshot["caused"])


def test_the_first_proposal_is_shown_before_sets_and_crews_are_looked_at(staffed, user, monkeypatch):
    shown, weigh = [], Upshots.of

    def noting(self, changes):
        shown.append(set(Proposal.objects.values_list("aim", flat=True)))
        return weigh(self, changes)

    monkeypatch.setattr(Upshots, "of", noting)
    close_section(staffed, "Dale", "Eyot", 70)
    drafts.ask_for_proposals(staffed, user)
    worked()
    assert shown[0] == {"nothing", "least_delay"}


def test_a_railway_with_no_sets_or_crews_shows_nothing_of_them(simulated, user, client):
    close_section(simulated, "Dale", "Eyot", 70)
    drafts.ask_for_proposals(simulated, user)
    worked()
    assert "Least delay" in panel(client)
    assert "concern" not in panel(client)
