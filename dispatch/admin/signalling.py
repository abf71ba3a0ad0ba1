from django.contrib import admin
from django.http import HttpRequest

from comtrac.admin_tools import LogAdmin
from dispatch.models.signalling import DoubtfulTime, Gateway, GatewayReport, RouteOrder


@admin.register(Gateway)
class GatewayAdmin(admin.ModelAdmin[Gateway]):
    """Deleting one is how a railway gives up its signalling link."""

    list_display = ["railway", "heard", "in_step"]
    list_select_related = ["railway"]
    readonly_fields = ["railway", "heard", "in_step", "requests"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False


@admin.register(GatewayReport)
class GatewayReportAdmin(LogAdmin[GatewayReport]):
    list_display = ["received", "railway", "key", "body", "taken"]
    list_filter = ["railway"]


@admin.register(RouteOrder)
class RouteOrderAdmin(LogAdmin[RouteOrder]):
    list_display = ["at", "railway", "username", "station", "line", "track", "cancel", "train", "outcome", "reason"]
    list_filter = ["railway", "outcome"]


@admin.register(DoubtfulTime)
class DoubtfulTimeAdmin(LogAdmin[DoubtfulTime]):
    list_display = ["day", "railway", "train", "station", "event", "why"]
    list_filter = ["railway", "why"]
