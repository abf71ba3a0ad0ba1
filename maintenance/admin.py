"""Work orders change only through their steps, so here they can only be read."""

from django.contrib import admin

from comtrac.admin_tools import LogAdmin
from maintenance import models


@admin.register(models.WorkOrder)
class WorkOrderAdmin(LogAdmin[models.WorkOrder]):
    list_display = ["number", "railway", "title", "kind", "where", "start", "end", "in_charge", "stage"]
    list_filter = ["railway", "kind", "stage"]
    list_select_related = ["railway", "in_charge"]
    search_fields = ["title", "station"]


@admin.register(models.Member)
class MemberAdmin(LogAdmin[models.Member]):
    list_display = ["name", "order", "holder", "clear", "protection"]
    list_select_related = ["order"]
    search_fields = ["name"]


@admin.register(models.Step)
class StepAdmin(LogAdmin[models.Step]):
    list_display = ["at", "order", "who", "what", "detail"]
    list_filter = ["order__railway", "what"]
    list_select_related = ["order"]
    search_fields = ["who", "detail"]


@admin.register(models.LinesideState)
class LinesideStateAdmin(LogAdmin[models.LinesideState]):
    list_display = ["railway", "faults"]
