import pytest

from dispatch.services.crews.rostering import plan_ahead
from dispatch.services.crews.staff import set_up_crews


@pytest.fixture
def crewed(simulated):
    set_up_crews(simulated, None)
    plan_ahead(simulated)
    return simulated


@pytest.fixture
def crewed_live(live, clock):
    clock("05:00")
    set_up_crews(live, None)
    plan_ahead(live)
    return live
