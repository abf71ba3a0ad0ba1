"""The roles, and what each may do."""

from enum import Enum, auto

from django.db import models
from django.utils.translation import gettext_lazy as _


class Role(models.TextChoices):
    VIEWER = "viewer", _("Viewer")
    DISPATCHER = "dispatcher", _("Dispatcher")
    PLANNER = "planner", _("Planner")
    STATION = "station", _("Station or depot staff")
    DRIVER = "driver", _("Driver or other train crew")
    MAINTAINER = "maintainer", _("Track worker")
    OPERATOR = "operator", _("Switchboard operator")
    INSTRUCTOR = "instructor", _("Instructor")
    FEED = "feed", _("Feed")
    ADMIN = "admin", _("Administrator")


class Right(Enum):
    VIEW = auto()
    REPORT = auto()
    """Send reports from the field."""
    DISPATCH = auto()
    """Answer alarms and change how trains run."""
    CONFIRM = auto()
    """Confirm the orders sent to a station or depot."""
    SIMULATE = auto()
    """Pause a simulated railway, or set its speed."""
    PLAN = auto()
    """Import and correct timetables."""
    WORK = auto()
    """Be in charge of work on the track."""
    CAB = auto()
    """Use a train's radio, as one of its crew."""
    SWITCHBOARD = auto()
    """Answer and connect calls at a switchboard."""


_BEYOND_VIEWING = {
    Role.DISPATCHER: {Right.DISPATCH, Right.CONFIRM},
    Role.PLANNER: {Right.PLAN},
    Role.STATION: {Right.CONFIRM},
    Role.DRIVER: {Right.CAB},
    Role.MAINTAINER: {Right.WORK},
    Role.OPERATOR: {Right.SWITCHBOARD},
    Role.INSTRUCTOR: set(Right) - {Right.REPORT},
    Role.FEED: {Right.REPORT},
    Role.ADMIN: set(Right),
}


def rights_of(role: str) -> set[Right]:
    return {Right.VIEW, *_BEYOND_VIEWING.get(Role(role), ())}
