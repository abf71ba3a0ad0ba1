from shunting.models import Study
from shunting.services.cases import store_cases
from shunting.services.stations import set_keys
from shunting.services.studies import start_search
from tests.shunting.patent import FIGURE_6


def fill(railway, user):
    """A row of each of the shunting models."""
    set_keys(railway, "Alder", user, [2, 1])
    start_search(railway, "Alder", railway.today(), Study.Kind.BASE, user)
    store_cases(railway, [("Alder", FIGURE_6)])
