from dispatch.models.learning import Learning, LoadedDay
from dispatch.services.learning.store import store_ranges
from tests.past import date_of


def fill(railway, user):
    """A row of each of the models that learning uses."""
    LoadedDay.objects.create(railway=railway, date=date_of(0), table=b"")
    Learning.objects.create(railway=railway)
    store_ranges(railway, {})
