"""The product's settings, with a data folder that is thrown away."""

import atexit
import os
import shutil
import tempfile

os.environ["COMTRAC_DATA"] = tempfile.mkdtemp(prefix="comtrac-tests-")
atexit.register(shutil.rmtree, os.environ["COMTRAC_DATA"], ignore_errors=True)

from comtrac.settings import *  # noqa: E402, F403
from comtrac.settings import DATA_DIR, DATABASES  # noqa: E402

if "sqlite" in DATABASES["default"]["ENGINE"]:
    # On disk, as in use: a database in memory locks differently between threads.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
else:
    DATABASES["default"]["TEST"] = {"NAME": f"comtrac_test_{os.getpid()}"}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
