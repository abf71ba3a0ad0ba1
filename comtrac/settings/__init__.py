"""Settings. With no variables set, everything runs in one process on SQLite; docs/settings.md lists them all."""

import os
import warnings
from pathlib import Path
from typing import Any

import dj_database_url
import django_stubs_ext
from django.core.exceptions import ImproperlyConfigured
from django.utils.functional import lazy
from platformdirs import user_data_path

from comtrac.runtime.secret import secret_key
from comtrac.settings.logs import *  # noqa: F403
from comtrac.settings.security import *  # noqa: F403

django_stubs_ext.monkeypatch()

DATA_DIR = Path(os.environ.get("COMTRAC_DATA") or user_data_path("comtrac", appauthor=False)).expanduser().absolute()
DATABASE_URL = os.environ.get("DATABASE_URL", "")
REDIS_URL = os.environ.get("REDIS_URL", "")
EMBEDDED = not REDIS_URL

# Lazy, so that commands that work on files alone leave the data folder untouched.
SECRET_KEY = os.environ.get("COMTRAC_SECRET_KEY") or lazy(secret_key, str)(DATA_DIR)

INSTALLED_APPS = [
    "frontend",
    "radio",
    "maintenance",
    "shunting",
    "dispatch",
    "comtrac.backup",
    "comtrac.accounts",
    "comtrac.runtime",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_htmx",
]
MIDDLEWARE = [*MIDDLEWARE, "comtrac.runtime.outages.OutageMiddleware"]  # noqa: F405
ROOT_URLCONF = "comtrac.urls"
ASGI_APPLICATION = "comtrac.asgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

DATABASES: dict[str, Any] = {
    "default": (
        dict(dj_database_url.parse(DATABASE_URL))
        if DATABASE_URL
        else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "comtrac.sqlite3"}
    )
}
_options = DATABASES["default"].setdefault("OPTIONS", {})
if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A deferred transaction that finds another writer fails at once; an immediate one waits its turn.
    _options |= {"transaction_mode": "IMMEDIATE", "timeout": 20, "init_command": "PRAGMA journal_mode=WAL"}
elif "postgresql" in DATABASES["default"]["ENGINE"]:
    # Each of a worker's threads may need one. Those that lie idle are closed again.
    _options["pool"] = {"min_size": 1, "max_size": 40, "timeout": 10}
    # The pool's pauses between attempts would double for minutes. This has it try every second for good.
    _options["pool"] |= {"reconnect_timeout": 1, "reconnect_failed": lambda pool: pool.check()}
    # A machine that dies closes no connection.
    for _name, _value in {
        "connect_timeout": 3,
        "keepalives_idle": 3,
        "keepalives_interval": 1,
        "keepalives_count": 3,
    }.items():
        _options.setdefault(_name, _value)
    DATABASES["default"]["CONN_HEALTH_CHECKS"] = True
else:
    raise ImproperlyConfigured("DATABASE_URL must name a PostgreSQL or SQLite database")
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_TASK_PUBLISH_RETRY = False
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any]
CHANNEL_LAYERS: dict[str, Any]
if EMBEDDED:
    CELERY_BROKER_URL = "memory://localhost/"
    CELERY_BROKER_TRANSPORT_OPTIONS = {"polling_interval": 0.01}
    # With a limit, the polling loop stalls for seconds whenever it is reached.
    CELERY_WORKER_PREFETCH_MULTIPLIER = 0
    CHANNEL_LAYERS = {"default": {"BACKEND": "channels.layers.InMemoryChannelLayer", "CONFIG": {"group_expiry": 2**31}}}
else:
    # Installs that share a Redis are kept apart by their databases' names.
    _prefix = f"comtrac-{Path(DATABASES['default']['NAME']).name}"
    CELERY_BROKER_URL = REDIS_URL
    CELERY_BROKER_TRANSPORT_OPTIONS = {"global_keyprefix": f"{_prefix}:"}
    # A request that wakes a job must not wait for a Redis that is down.
    CELERY_BROKER_TRANSPORT_OPTIONS |= {"max_retries": 0, "socket_connect_timeout": 1, "socket_timeout": 5}
    CHANNEL_LAYERS = {
        "default": {
            "BACKEND": "channels_redis.pubsub.RedisPubSubChannelLayer",
            "CONFIG": {"hosts": [REDIS_URL], "prefix": _prefix},
        }
    }

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("ja", "日本語"), ("zh-hans", "简体中文")]
TIME_ZONE = "UTC"

STATIC_URL = "/static/"
STATICFILES_FINDERS = ["django.contrib.staticfiles.finders.AppDirectoriesFinder", "frontend.finders.PlotlyFinder"]
WHITENOISE_USE_FINDERS = True
warnings.filterwarnings("ignore", "StreamingHttpResponse must consume synchronous iterators")

BENCHMARKS = {
    "control-room": "dispatch.bench.control_room.measure",
    "faults": "frontend.bench.faults.measure",
    "import": "dispatch.bench.importing.measure",
    "load": "dispatch.bench.load.measure",
    "maintenance": "maintenance.bench.measure.measure",
    "planning": "dispatch.bench.planning.measure",
    "radio": "radio.bench.measure.measure",
    "rescheduling": "dispatch.bench.rescheduling.measure",
    "shunting": "shunting.bench.measure.measure",
    "solver": "dispatch.bench.solver.measure",
    "tracking": "dispatch.bench.tracking.measure",
}
