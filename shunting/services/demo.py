"""Shunting in the demo."""

from typing import Any


def prepare_demo(**_others: Any) -> None:
    pass
