from django.apps import AppConfig

from frontend.model_names import translate_made_up_names


class FrontendConfig(AppConfig):
    name = "frontend"

    def ready(self) -> None:
        translate_made_up_names()
