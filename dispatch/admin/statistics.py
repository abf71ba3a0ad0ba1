from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from comtrac.admin_tools import LogAdmin
from dispatch.models.statistics import DayFigures, ForecastSample


@admin.register(DayFigures)
class DayFiguresAdmin(LogAdmin[DayFigures]):
    list_display = ["date", "railway", "as_of", "over"]
    list_filter = ["railway"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[DayFigures]:
        return super().get_queryset(request).defer("document")


@admin.register(ForecastSample)
class ForecastSampleAdmin(LogAdmin[ForecastSample]):
    list_display = ["date", "railway", "at"]
    list_filter = ["railway"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[ForecastSample]:
        return super().get_queryset(request).defer("guesses")
