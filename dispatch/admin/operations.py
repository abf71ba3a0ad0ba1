from typing import Any

from django.contrib import admin
from django.db.models import Model, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from comtrac.accounts.models import User
from comtrac.admin_tools import LogAdmin
from dispatch import models
from dispatch.domain.railway.clock import format_time
from dispatch.services.railways import delete_railway


@admin.register(models.Railway)
class RailwayAdmin(admin.ModelAdmin[models.Railway]):
    list_display = ["slug", "name", "simulated", "timezone", "created"]
    list_filter = ["simulated"]
    search_fields = ["slug", "name"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        """A railway comes into being with its first timetable, through the import page or `comtrac load`."""
        return False

    def get_readonly_fields(self, request: HttpRequest, obj: models.Railway | None = None) -> list[str]:
        settled = obj is not None and (obj.simulated or obj.days.exists())
        return ["slug", "simulated", *(["timezone"] if settled else [])]

    def save_model(self, request: HttpRequest, obj: models.Railway, form: Any, change: bool) -> None:
        # A dispatcher may be changing the plan's version meanwhile.
        obj.save(update_fields=form.changed_data)

    def get_deleted_objects(
        self, objs: Any, request: HttpRequest
    ) -> tuple[list[Any], dict[str, int], set[str], list[str]]:
        """Django would list every report on the confirmation page."""
        lines = [gettext("{railway}, with all its timetables and records").format(railway=each) for each in objs]
        return lines, {gettext("railways"): len(lines)}, set(), []

    def delete_model(self, request: HttpRequest, obj: models.Railway) -> None:
        delete_railway(obj, request.user if isinstance(request.user, User) else None)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[models.Railway]) -> None:
        for railway in queryset:
            self.delete_model(request, railway)


@admin.register(models.Simulation)
class SimulationAdmin(LogAdmin[models.Simulation]):
    list_display = ["railway", "clock", "speed", "paused", "seed"]
    readonly_fields = ["railway", "first_day", "clock"]
    exclude = ["time"]

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return request.user.has_perm("dispatch.change_simulation")

    def save_model(self, request: HttpRequest, obj: models.Simulation, form: Any, change: bool) -> None:
        # The simulator is writing the other fields all the time.
        obj.save(update_fields=form.changed_data)

    @admin.display(description=_("clock"))
    def clock(self, simulation: models.Simulation) -> str:
        return simulation.railway.local(simulation.time).isoformat(" ")


@admin.register(models.TimetableVersion)
class TimetableVersionAdmin(LogAdmin[models.TimetableVersion]):
    list_display = ["railway", "number", "source", "trains", "created"]
    list_filter = ["railway"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[models.TimetableVersion]:
        return super().get_queryset(request).defer("document")


@admin.register(models.Upload)
class UploadAdmin(LogAdmin[models.Upload]):
    list_display = ["name", "user", "railway", "state", "created"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[models.Upload]:
        return super().get_queryset(request).select_related("user", "railway").defer("content", "document")


@admin.register(models.ServiceDay)
class ServiceDayAdmin(LogAdmin[models.ServiceDay]):
    list_display = ["date", "railway", "timetable"]
    list_filter = ["railway"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[models.ServiceDay]:
        return (
            super()
            .get_queryset(request)
            .select_related("railway", "timetable")
            .defer("document", "timetable__document")
        )


@admin.register(models.Report)
class ReportAdmin(LogAdmin[models.Report]):
    list_display = ["time", "railway", "train", "event", "station", "element", "outcome", "source", "key"]
    list_filter = ["railway", "outcome", "event", "source"]
    search_fields = ["=train", "=station", "=key"]


@admin.register(models.ActualTime)
class ActualTimeAdmin(LogAdmin[models.ActualTime]):
    list_display = ["day", "train", "station", "what", "at"]
    list_filter = ["day__railway", "day__date"]
    search_fields = ["=train", "=station"]

    @admin.display(description=_("event"))
    def what(self, row: models.ActualTime) -> str:
        return gettext("departure") if row.event % 2 else gettext("arrival")

    @admin.display(description=_("time"))
    def at(self, row: models.ActualTime) -> str:
        return format_time(row.time)


@admin.register(models.Restriction)
class RestrictionAdmin(LogAdmin[models.Restriction]):
    list_display = ["start", "end", "railway", "kind", "train", "station", "towards", "reason", "created_by"]
    list_filter = ["railway", "kind"]
    list_select_related = ["railway", "created_by"]
    search_fields = ["train", "station", "reason"]


@admin.register(models.Alarm)
class AlarmAdmin(LogAdmin[models.Alarm]):
    list_display = ["raised", "railway", "key", "priority", "acknowledged_by", "cleared"]
    list_filter = ["railway", "priority"]
    list_select_related = ["railway", "acknowledged_by"]
    search_fields = ["key"]


@admin.register(models.Desk)
class DeskAdmin(LogAdmin[models.Desk]):
    list_display = ["user", "railway", "stations"]
    list_filter = ["railway"]


@admin.register(models.Picture)
class PictureAdmin(LogAdmin[models.Picture]):
    list_display = ["railway", "sequence", "updated"]
    fields = ["railway", "sequence", "updated", "status"]


@admin.register(models.Decision)
class DecisionAdmin(LogAdmin[models.Decision]):
    list_display = ["at", "railway", "user", "source", "reason", "reversed_at"]
    list_filter = ["railway", "source"]
    list_select_related = ["railway", "user"]
    search_fields = ["reason", "user__username"]


@admin.register(models.LoggedChange)
class LoggedChangeAdmin(LogAdmin[models.LoggedChange]):
    list_display = ["decision", "day", "in_words"]
    list_filter = ["decision__railway"]
    list_select_related = ["decision__railway"]

    @admin.display(description=_("change"))
    def in_words(self, row: models.LoggedChange) -> str:
        return row.change.describe(row.decision.railway.time_of_day)


@admin.register(models.Message)
class MessageAdmin(LogAdmin[models.Message]):
    list_display = ["sent", "railway", "station", "depot", "is_order", "urgent", "confirmed", "confirmed_by"]
    list_filter = ["railway", "is_order", "urgent"]
    list_select_related = ["railway", "confirmed_by"]
    search_fields = ["station"]


@admin.register(models.Draft)
class DraftAdmin(LogAdmin[models.Draft]):
    list_display = ["railway", "user", "suggestion", "working"]
    list_select_related = ["railway", "user"]


@admin.register(models.Proposal)
class ProposalAdmin(LogAdmin[models.Proposal]):
    list_display = ["draft", "aim", "figures"]
    exclude = ["lines"]


@admin.register(models.Terminal)
class TerminalAdmin(LogAdmin[models.Terminal]):
    list_display = ["railway", "station", "depot", "seen"]
    list_filter = ["railway"]


@admin.register(models.Automation)
class AutomationAdmin(LogAdmin[models.Automation]):
    list_display = ["railway", "station", "modes"]
    list_filter = ["railway"]
