"""Storage. Every row belongs to one railway, but for a file that is to become one."""

from dispatch.models.control import Alarm, Desk, Picture, Restriction
from dispatch.models.importing import Upload
from dispatch.models.railway import Railway, ServiceDay, Simulation, TimetableVersion
from dispatch.models.recovery import Automation, Decision, Draft, LoggedChange, Message, Proposal, Terminal
from dispatch.models.running import ActualTime, Report

__all__ = [
    "ActualTime",
    "Alarm",
    "Automation",
    "Decision",
    "Desk",
    "Draft",
    "LoggedChange",
    "Message",
    "Picture",
    "Proposal",
    "Railway",
    "Report",
    "Restriction",
    "ServiceDay",
    "Simulation",
    "Terminal",
    "TimetableVersion",
    "Upload",
]
