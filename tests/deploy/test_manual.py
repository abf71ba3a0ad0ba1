"""The manual and the files in deploy/ keep in step with the source."""

import re
import shlex
from pathlib import Path

import pytest
from django.core.management import get_commands, load_command_class

ROOT = Path(__file__).parents[2]
PACKAGES = ("comtrac", "dispatch", "frontend", "maintenance", "radio", "shunting")
# The second finds our own names however they are read, as through a helper.
READ = re.compile(r"""(?:environ(?:\.\w+\(|\[)|getenv\()\s*["'](\w+)|\b(COMTRAC_[A-Z_]+)|"(\w+)" in os\.environ""")


def variables_in(*paths):
    return {"".join(found) for path in paths for found in READ.findall(path.read_text("utf-8"))}


def test_the_settings_page_lists_the_variables_that_are_read():
    listed = set(re.findall(r"^\| `([A-Z_]+)` \|", (ROOT / "docs/settings.md").read_text("utf-8"), re.MULTILINE))
    source = [path for package in PACKAGES for path in (ROOT / package).rglob("*.py")]
    assert variables_in(*source, ROOT / ".ci/run", *ROOT.glob("tests/**/conftest.py")) == listed
    assert variables_in(ROOT / "deploy/systemd/comtrac.env", ROOT / "deploy/compose/compose.yaml") <= listed


@pytest.mark.parametrize(
    ("files", "command", "count"),
    [("systemd/*.service", r"/bin/comtrac (.*?)'?$", 5), ("compose/*.yaml", r"command: \[(?!postgres|redis)(.*)\]", 4)],
)
def test_the_deployed_commands_exist_with_their_options(files, command, count):
    text = "".join(path.read_text("utf-8") for path in (ROOT / "deploy").glob(files))
    lines = re.findall(command, re.sub(r"\$\$\(.*\)|%i", "8001", text), re.MULTILINE)
    assert len(lines) == count
    for name, *options in (shlex.split(line.replace(",", "")) for line in lines):
        load_command_class(get_commands()[name], name).create_parser("comtrac", name).parse_args(options)
