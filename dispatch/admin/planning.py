from django.contrib import admin

from comtrac.admin_tools import LogAdmin
from dispatch import models


@admin.register(models.Calendar)
class CalendarAdmin(LogAdmin[models.Calendar]):
    list_display = ["name", "railway", "weekdays", "seasons", "only"]
    list_filter = ["railway"]
    search_fields = ["name"]


@admin.register(models.Notice)
class NoticeAdmin(LogAdmin[models.Notice]):
    list_display = ["title", "number", "railway", "first", "last", "state", "user"]
    list_filter = ["railway", "state"]
    list_select_related = ["railway", "user"]
    search_fields = ["title"]


@admin.register(models.Changeover)
class ChangeoverAdmin(LogAdmin[models.Changeover]):
    list_display = ["date", "railway", "at", "planned", "finished"]
    list_filter = ["railway"]
