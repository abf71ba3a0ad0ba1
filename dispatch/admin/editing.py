from django.contrib import admin

from comtrac.admin_tools import LogAdmin
from dispatch.models.editing import DraftStep, PatternBuild, TimetableDraft


@admin.register(TimetableDraft)
class TimetableDraftAdmin(LogAdmin[TimetableDraft]):
    list_display = ["name", "railway", "user", "created"]
    list_filter = ["railway"]
    list_select_related = ["railway", "user"]
    search_fields = ["name"]


@admin.register(DraftStep)
class DraftStepAdmin(LogAdmin[DraftStep]):
    list_display = ["words", "draft", "undone", "user", "created"]
    list_select_related = ["draft", "user"]
    search_fields = ["words"]


@admin.register(PatternBuild)
class PatternBuildAdmin(LogAdmin[PatternBuild]):
    list_display = ["draft", "state", "tried", "wanted", "user"]
    list_filter = ["state"]
    list_select_related = ["draft", "user"]
