"""The Celery app. It is the default in every thread, so that anything may send a task."""

import os

from celery import Celery
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "comtrac.settings")

# Celery's Django fix-up would set Django up a second time, and run all its checks at every start.
app = Celery("comtrac", fixups=[])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks(lambda: settings.INSTALLED_APPS)
app.set_default()
