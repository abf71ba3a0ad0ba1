from django.contrib import admin

from comtrac.admin_tools import LogAdmin
from dispatch.models import stock


@admin.register(stock.SetType)
class SetTypeAdmin(LogAdmin[stock.SetType]):
    list_display = ["name", "railway", "classes"]
    list_filter = ["railway"]


@admin.register(stock.InspectionRule)
class InspectionRuleAdmin(LogAdmin[stock.InspectionRule]):
    list_display = ["name", "set_type", "km", "days", "minutes"]
    list_filter = ["set_type__railway"]


@admin.register(stock.Depot)
class DepotAdmin(LogAdmin[stock.Depot]):
    list_display = ["station", "railway", "roads"]
    list_filter = ["railway"]


@admin.register(stock.TrainSet)
class TrainSetAdmin(LogAdmin[stock.TrainSet]):
    list_display = ["name", "railway", "set_type", "station", "odometer", "withdrawn"]
    list_filter = ["railway"]
    search_fields = ["name"]


@admin.register(stock.StockDay)
class StockDayAdmin(LogAdmin[stock.StockDay]):
    list_display = ["date", "railway", "state"]
    list_filter = ["railway", "state"]


@admin.register(stock.DirectAllocation)
class DirectAllocationAdmin(LogAdmin[stock.DirectAllocation]):
    list_display = ["date", "train_set", "trains"]
    list_filter = ["train_set__railway"]


@admin.register(stock.SignOff)
class SignOffAdmin(LogAdmin[stock.SignOff]):
    list_display = ["set_name", "inspection", "date", "railway", "at", "user"]
    list_filter = ["railway"]
    list_select_related = ["railway", "user"]
    search_fields = ["set_name"]


@admin.register(stock.SetDay)
class SetDayAdmin(LogAdmin[stock.SetDay]):
    list_display = ["set_name", "date", "railway", "metres", "empty_metres", "station"]
    list_filter = ["railway"]
    search_fields = ["set_name"]


@admin.register(stock.StockOffice)
class StockOfficeAdmin(LogAdmin[stock.StockOffice]):
    list_display = ["railway", "revision", "asked", "bounds"]
