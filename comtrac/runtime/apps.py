from importlib import import_module

from django.apps import AppConfig


class RuntimeConfig(AppConfig):
    name = "comtrac.runtime"

    def ready(self) -> None:
        import_module("comtrac.celery")
