"""Whose cab a train's is."""

from comtrac.accounts.access import Access
from dispatch.domain.railway.plan import day_of, train_name
from dispatch.models import Railway
from dispatch.services.crews.watching import crews_of_train


def may_crew(access: Access, railway: Railway, run: str) -> bool:
    """Whoever drives any part of a run may use its telephones. Riding on it is not enough."""

    def crew() -> set[str]:
        try:
            day = day_of(run)
        except ValueError:
            return set()
        if abs((day - railway.today()).days) > 1:
            return set()
        return {crew.name for leg, crew in crews_of_train(railway, day, train_name(run)) if leg.driven}

    return access.aboard(train_name(run), crew)
