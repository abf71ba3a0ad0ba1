import io
import re

import pytest
from django.core.management import call_command


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "first", "carried", "gain"),
    [("london-norwich", "2019-04-11", 124.0, 23), ("budapest-hegyeshalom", "2024-12-20", 269.3, 26)],
)
def test_the_learned_forecast_beats_carrying_the_delay_forward(corpus, tmp_path, name, first, carried, gain):
    said = io.StringIO()
    call_command("backtest", corpus / "records" / name, "--from", first, "--out", tmp_path / "out.csv", stdout=said)
    figures = re.search(r"against ([\d.]+) s .* \(([\d.]+)% better\).*held ([\d.]+)%", said.getvalue(), re.DOTALL)
    assert float(figures[1]) == carried
    assert float(figures[2]) >= gain
    assert 75 <= float(figures[3]) <= 85
