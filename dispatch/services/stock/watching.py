from dispatch.domain.forecast.graph import Forecast
from dispatch.domain.planning.concerns import Concern
from dispatch.models import Railway


def stock_concerns(railway: Railway, forecast: Forecast, cures: bool) -> list[Concern]:
    return []
