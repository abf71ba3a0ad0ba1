from django.apps import AppConfig

from dispatch import signals


class RadioConfig(AppConfig):
    name = "radio"

    def ready(self) -> None:
        from dispatch.services.wording import APP_WORDS
        from radio.services import alarms, demo, texts

        APP_WORDS[self.name] = alarms.alarm_words
        signals.forecast_made.connect(alarms.radio_alarms)
        signals.status_wanted.connect(alarms.radio_status)
        signals.orders_sent.connect(texts.order_trains)
        signals.orders_withdrawn.connect(texts.withdraw_orders)
        signals.demo_opened.connect(demo.open_demo_radio)
