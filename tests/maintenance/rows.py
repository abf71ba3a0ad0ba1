from maintenance.models import LinesideState
from maintenance.services.demo import plan_practice


def fill(railway, user):
    plan_practice(railway, user, user)
    LinesideState.objects.get_or_create(railway=railway)
