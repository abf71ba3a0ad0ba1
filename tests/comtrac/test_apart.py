import errno
import os
from pathlib import Path

import pytest
from django.utils import translation

from comtrac.runtime.apart import ChildDied, run_apart
from comtrac.runtime.outages import Outage, outage_of


def sign(path):
    Path(path).write_text(f"{os.getpid()} {translation.get_language()}")


def fail(how):
    if how == "die":
        os._exit(3)
    raise OSError(errno.ENOSPC, "No space") if how == "disk" else ValueError("a fault of its own")


def test_a_child_is_kept_for_the_next_call_and_its_troubles_come_back(tmp_path):
    def signed():
        run_apart(sign, str(tmp_path / "signed"))
        return (tmp_path / "signed").read_text().split()

    with translation.override("ja"):
        pid, language = signed()
    assert (int(pid) != os.getpid(), language) == (True, "ja")
    with pytest.raises(RuntimeError, match="a fault of its own"):
        run_apart(fail, "fault")
    with pytest.raises(Exception, match="disk") as raised:
        run_apart(fail, "disk")
    assert outage_of(raised.value) is Outage.DISK
    assert signed()[0] == pid
    with pytest.raises(ChildDied, match="status 3"):
        run_apart(fail, "die")
