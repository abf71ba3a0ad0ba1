import json
import logging
import os
import runpy
import subprocess
import sys
from datetime import UTC, datetime

import pytest

from comtrac.accounts.credentials import sign_in_path
from comtrac.runtime.logs import JsonLines, TextLines, log_request
from comtrac.settings import logs

EVERYTHING = """
import logging, threading, warnings
from comtrac.settings.logs import LOGGING
from comtrac.runtime.logs import configure, forward_twisted
from twisted.logger import Logger, globalLogBeginner
configure(LOGGING)
warnings.warn("from Python")
forward_twisted()
# As Daphne does.
globalLogBeginner.beginLoggingTo([lambda _: None], redirectStandardIO=False, discardBuffer=True)
logging.getLogger("comtrac.runtime.jobs").info("二\\nlines", extra={"task": "watch", "seconds": 0.5})
logging.getLogger("comtrac.runtime.jobs").debug("too fine")
logging.getLogger("celery.app.trace").info("a tick")
logging.getLogger("celery.worker").warning("from Celery")
Logger().info("from Twisted, of no use")
try:
    {}["twisted"]
except KeyError:
    Logger().failure("from {who}", who="Twisted")
thread = threading.Thread(target=lambda: [][0])
thread.start()
thread.join()
1 / 0
"""


def test_everything_in_a_json_log_is_one_object_a_line():
    variables = os.environ | {"COMTRAC_LOG": "Info", "COMTRAC_LOG_FORMAT": " JSON "}
    started = datetime.now(UTC).replace(microsecond=0)
    done = subprocess.run([sys.executable, "-c", EVERYTHING], env=variables, capture_output=True, text=True)
    warning, job, *others = [json.loads(line) for line in done.stderr.splitlines()]
    assert started <= datetime.fromisoformat(job.pop("time")) <= datetime.now(UTC)
    assert "from Python" in warning["message"]
    assert job.pop("process") > 0
    expected = {"level": "info", "logger": "comtrac.runtime.jobs", "message": "二\nlines"}
    assert job == expected | {"task": "watch", "seconds": 0.5}
    assert [(each["logger"], each.get("exception", "").rpartition("\n")[2]) for each in others] == [
        ("celery.worker", ""),
        ("twisted", "KeyError: 'twisted'"),
        ("comtrac", "IndexError: list index out of range"),
        ("comtrac", "ZeroDivisionError: division by zero"),
    ]
    assert done.returncode == 1


@pytest.mark.parametrize("variable", ["COMTRAC_LOG", "COMTRAC_LOG_FORMAT"])
def test_a_bad_value_is_named_with_the_good_ones(monkeypatch, variable):
    monkeypatch.setenv(variable, "loud")
    with pytest.raises(SystemExit, match=f"{variable} is “loud”, but must be one of: (warning, debug|text, json)"):
        runpy.run_path(logs.__file__)


def test_no_secret_reaches_the_log(caplog, rf, user_with, bearer):
    link, token = sign_in_path(user_with("viewer")), bearer("viewer")["Authorization"].split()[1]
    caplog.set_level(logging.INFO, "comtrac")
    details = {"method": "GET", "status": 200, "size": 5, "time_taken": 0.25, "client": "127.0.0.1:5"}
    for path in (link, "/railways/a/work/join/crew-code/", "/sign-in/?next=%2Fcrew-code", "/healthz"):
        log_request("http", "complete", details | {"path": path})
    log_request("websocket", "rejected", {"path": "/ws/railways/a/", "client": None})
    error = ValueError(f'"{token}" at postgres://me:pass@word@db/x')
    logging.getLogger("django.request").error(link, exc_info=error, extra={"request": rf.get("/?next=crew-code")})
    for formatter in (TextLines(), JsonLines()):
        text = "\n".join(map(formatter.format, caplog.records))
        assert [secret for secret in (link.split("/")[3], token, "crew-code", "pass", "word") if secret in text] == []
    lines = [json.loads(line) for line in text.splitlines()]
    assert [each["message"] for each in lines[1:4]] == [
        "GET /railways/a/work/join/***/ 200 in 0.250 s",
        "GET /sign-in/ 200 in 0.250 s",
        "Socket /ws/railways/a/ rejected",
    ]
    assert lines[4]["exception"] == 'ValueError: "comtrac_***" at postgres://me:***@db/x'
