from radio.models import RadioSettings
from radio.services.equipment import fail_channel, setup_of
from radio.services.texts import send_text


def fill(railway, user):
    """A row of each of the radio's models."""
    RadioSettings.objects.create(railway=railway)
    coverage = setup_of(railway).coverage
    fail_channel(railway, coverage, coverage.zones[0].name, 1, user)
    send_text(railway, "2030-01-01/1", "Wait at Beck", "Dispatcher", to_train=True)
    call = railway.radio_calls.create(
        number=1, priority=2, caller="a", called="b", placed=railway.created, cause="busy"
    )
    call.pieces.create(first_frame=0, audio=b"")
