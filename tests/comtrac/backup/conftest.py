import io

import pytest
from django.core.management import call_command


@pytest.fixture
def data(settings, tmp_path):
    """A data folder that is not there yet."""
    settings.DATA_DIR = tmp_path / "data"
    return settings.DATA_DIR


@pytest.fixture
def comtrac(data):
    """Runs a command, and gives what it printed."""

    def run(*arguments):
        call_command(*map(str, arguments), stdout=(printed := io.StringIO()))
        return printed.getvalue()

    return run


@pytest.fixture
def file(tmp_path):
    return tmp_path / "my copy.backup"
