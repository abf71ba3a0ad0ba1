from dispatch.admin import (
    crews,
    editing,
    feeds,
    hazards,
    learning,
    operations,
    planning,
    signalling,
    statistics,
    stock,
    training,
)

__all__ = [
    "crews",
    "editing",
    "feeds",
    "hazards",
    "learning",
    "operations",
    "planning",
    "signalling",
    "statistics",
    "stock",
    "training",
]
