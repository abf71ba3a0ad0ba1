"""Storage. Every row belongs to one railway, but for a file that is to become one."""

from dispatch.models import crews, editing, feeds, hazards, learning, signalling, statistics, stock, training
from dispatch.models.control import Alarm, Desk, Picture, Restriction
from dispatch.models.importing import Upload
from dispatch.models.planning import Calendar, Changeover, Notice
from dispatch.models.railway import Railway, ServiceDay, Simulation, TimetableVersion
from dispatch.models.recovery import Automation, Decision, Draft, LoggedChange, Message, Proposal, Terminal
from dispatch.models.running import ActualTime, Report

__all__ = [
    "ActualTime",
    "Alarm",
    "Automation",
    "Calendar",
    "Changeover",
    "Decision",
    "Desk",
    "Draft",
    "LoggedChange",
    "Message",
    "Notice",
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
    "crews",
    "editing",
    "feeds",
    "hazards",
    "learning",
    "signalling",
    "statistics",
    "stock",
    "training",
]
