from django.apps import AppConfig

from dispatch import signals


class MaintenanceConfig(AppConfig):
    name = "maintenance"

    def ready(self) -> None:
        from dispatch.services.wording import APP_WORDS
        from maintenance.services import alarms, demo, guard

        APP_WORDS[self.name] = alarms.alarm_words
        signals.forecast_made.connect(alarms.work_alarms)
        signals.status_wanted.connect(alarms.worksite_status)
        signals.status_wanted.connect(guard.call_guard)
        signals.demo_opened.connect(demo.prepare_demo)
