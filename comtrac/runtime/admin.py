from django.contrib import admin

from comtrac.admin_tools import LogAdmin
from comtrac.runtime.models import Job, Process, Receipt


@admin.register(Job)
class JobAdmin(LogAdmin[Job]):
    list_display = ["task", "subject", "queue", "due", "finished", "error"]
    list_filter = ["queue", "task"]


@admin.register(Process)
class ProcessAdmin(LogAdmin[Process]):
    list_display = ["host", "pid", "roles", "started", "seen"]


@admin.register(Receipt)
class ReceiptAdmin(LogAdmin[Receipt]):
    list_display = ["key", "at"]
