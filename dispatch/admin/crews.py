from django.contrib import admin

from comtrac.admin_tools import LogAdmin
from dispatch.models import crews


@admin.register(crews.CrewRules)
class CrewRulesAdmin(LogAdmin[crews.CrewRules]):
    list_display = ["railway", "wanted"]


@admin.register(crews.CrewMember)
class CrewMemberAdmin(LogAdmin[crews.CrewMember]):
    list_display = ["name", "railway", "base", "active"]
    list_filter = ["railway", "active"]
    search_fields = ["name", "base"]


@admin.register(crews.Absence)
class AbsenceAdmin(LogAdmin[crews.Absence]):
    list_display = ["person", "first", "last"]
    list_filter = ["person__railway"]
    search_fields = ["person__name"]


@admin.register(crews.CrewDay)
class CrewDayAdmin(LogAdmin[crews.CrewDay]):
    list_display = ["date", "railway", "lower_bound", "approved", "closed"]
    list_filter = ["railway", "closed"]


@admin.register(crews.Duty)
class DutyAdmin(LogAdmin[crews.Duty]):
    list_display = ["number", "day", "base", "person", "by_hand", "basis"]
    list_filter = ["day__railway", "basis"]
    list_select_related = ["day", "person"]
    search_fields = ["person__name", "base"]
