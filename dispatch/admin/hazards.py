from django.contrib import admin

from comtrac.admin_tools import LogAdmin
from dispatch.models import hazards


@admin.register(hazards.HazardRule)
class HazardRuleAdmin(admin.ModelAdmin[hazards.HazardRule]):
    list_display = ["danger", "railway", "level", "speed", "minutes"]
    list_filter = ["railway", "danger"]
    ordering = ["railway", "danger", "level"]


@admin.register(hazards.Hazard)
class HazardAdmin(LogAdmin[hazards.Hazard]):
    list_display = ["__str__", "railway", "source", "measured", "clear", "imposed"]
    list_filter = ["railway", "danger", "clear"]
    search_fields = ["key"]


@admin.register(hazards.HazardEvent)
class HazardEventAdmin(LogAdmin[hazards.HazardEvent]):
    list_display = ["at", "hazard", "what", "user", "reason"]
    list_filter = ["hazard__railway", "what"]
    list_select_related = ["hazard", "user"]
