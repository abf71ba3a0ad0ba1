from dispatch.services.statistics.figures import bring_up_to_date
from tests.railways import DAY


def fill(railway, user):
    """Keeping watch has already sampled the forecast."""
    bring_up_to_date(railway, [DAY])
    assert railway.figures.exists()
    assert railway.forecast_samples.exists()
