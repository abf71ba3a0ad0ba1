from dispatch.models.feeds import RealtimeFeed, RecordedDay
from tests.railways import DAY


def fill(railway, user):
    RealtimeFeed.objects.create(railway=railway, address="http://127.0.0.1/trips.pb", enabled=False)
    RecordedDay.objects.create(railway=railway, date=DAY, table=b"", ready=True)
