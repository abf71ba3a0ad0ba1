"""Real timetables are not ours to ship. These tests read them from COMTRAC_CORPUS, or from beside the checkout."""

import os
from functools import cache
from pathlib import Path

import pytest

from dispatch.domain.formats.sources import read_source


@pytest.fixture(scope="session")
def corpus():
    folder = Path(os.environ.get("COMTRAC_CORPUS") or Path(__file__).parents[3] / "shared" / "data")
    if not folder.is_dir():
        pytest.skip("the corpus of real timetables is not here; COMTRAC_CORPUS names its folder")
    return folder


@pytest.fixture(scope="session")
def real(corpus):
    return cache(lambda name: read_source(corpus / name).timetable)
