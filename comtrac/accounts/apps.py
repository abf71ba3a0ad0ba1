from importlib import import_module

from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "comtrac.accounts"

    def ready(self) -> None:
        for module in ("audit", "checks", "withdrawals"):
            import_module(f"comtrac.accounts.{module}")
