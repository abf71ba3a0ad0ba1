"""Storage. Every row belongs to one railway."""

from dispatch.models.control import Alarm, Desk, Picture, Restriction
from dispatch.models.railway import Railway, ServiceDay, Simulation, TimetableVersion
from dispatch.models.running import ActualTime, Report

__all__ = [
    "ActualTime",
    "Alarm",
    "Desk",
    "Picture",
    "Railway",
    "Report",
    "Restriction",
    "ServiceDay",
    "Simulation",
    "TimetableVersion",
]
