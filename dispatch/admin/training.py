from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from comtrac.admin_tools import LogAdmin
from dispatch.models import training


@admin.register(training.Exercise)
class ExerciseAdmin(LogAdmin[training.Exercise]):
    list_display = ["title", "railway", "origin", "instructor", "state", "created"]
    list_filter = ["state"]
    list_select_related = ["railway", "origin", "instructor"]
    search_fields = ["title"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[training.Exercise]:
        return super().get_queryset(request).defer("snapshot")


@admin.register(training.Incident)
class IncidentAdmin(LogAdmin[training.Incident]):
    list_display = ["__str__", "railway", "minutes", "missed"]
    list_filter = ["railway"]


@admin.register(training.Acknowledgement)
class AcknowledgementAdmin(LogAdmin[training.Acknowledgement]):
    list_display = ["key", "railway", "user"]
    list_filter = ["railway"]
    list_select_related = ["railway", "user"]
