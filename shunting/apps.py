from django.apps import AppConfig

from dispatch import signals


class ShuntingConfig(AppConfig):
    name = "shunting"

    def ready(self) -> None:
        from shunting.services.demo import prepare_demo
        from shunting.services.repairs import shunting_alarms

        signals.forecast_made.connect(shunting_alarms)
        signals.demo_prepared.connect(prepare_demo)
