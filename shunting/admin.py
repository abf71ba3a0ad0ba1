from django.contrib import admin

from comtrac.admin_tools import LogAdmin
from shunting import models


@admin.register(models.Setup)
class SetupAdmin(LogAdmin[models.Setup]):
    list_display = ["station", "railway", "keys"]
    list_filter = ["railway"]


@admin.register(models.Study)
class StudyAdmin(LogAdmin[models.Study]):
    list_display = ["station", "day", "kind", "state", "railway", "user"]
    list_filter = ["railway", "kind", "state"]
    list_select_related = ["railway", "user"]


@admin.register(models.Case)
class CaseAdmin(LogAdmin[models.Case]):
    list_display = ["number", "station", "railway", "day", "trains"]
    list_filter = ["railway"]
    search_fields = ["trains"]
