from django.apps import AppConfig
from django.utils.translation import gettext

from dispatch.domain.text import translate_with


class DispatchConfig(AppConfig):
    name = "dispatch"

    def ready(self) -> None:
        translate_with(gettext)
