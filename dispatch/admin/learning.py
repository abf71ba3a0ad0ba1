from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from comtrac.admin_tools import LogAdmin
from dispatch.models.learning import ForecastRanges, Learning, LoadedDay


@admin.register(LoadedDay)
class LoadedDayAdmin(LogAdmin[LoadedDay]):
    list_display = ["date", "railway"]
    list_filter = ["railway"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[LoadedDay]:
        return super().get_queryset(request).defer("table", "other_tables")


@admin.register(Learning)
class LearningAdmin(LogAdmin[Learning]):
    list_display = ["railway", "learned", "days", "first", "last"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Learning]:
        return super().get_queryset(request).defer("arrays")


@admin.register(ForecastRanges)
class ForecastRangesAdmin(LogAdmin[ForecastRanges]):
    list_display = ["railway"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[ForecastRanges]:
        return super().get_queryset(request).defer("trains")
