from django.contrib import admin

from comtrac.admin_tools import LogAdmin
from comtrac.runtime.models import Job


@admin.register(Job)
class JobAdmin(LogAdmin[Job]):
    list_display = ["task", "subject", "queue", "due", "finished", "error"]
    list_filter = ["queue", "task"]
