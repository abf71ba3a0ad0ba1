"""The Celery app. It is the default in every thread, so that anything may send a task."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "comtrac.settings")

app = Celery("comtrac")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()
