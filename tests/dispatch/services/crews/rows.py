from datetime import timedelta

from dispatch.services.crews.rostering import plan_ahead
from dispatch.services.crews.staff import add_absence, set_up_crews
from tests.railways import DAY


def fill(railway, user):
    set_up_crews(railway, user)
    plan_ahead(railway)
    leave = DAY + timedelta(days=30)
    add_absence(railway.crew_members.earliest("pk"), leave, leave, user)
