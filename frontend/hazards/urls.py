from django.urls import path

from frontend.hazards import views

patterns = [
    path("field-alarms/", views.page, name="hazards"),
    path("field-alarms/report/", views.report, name="report-hazard"),
    path("field-alarms/<int:pk>/reading/", views.update, name="update-hazard"),
    path("field-alarms/<int:pk>/confirm/", views.confirm, name="confirm-hazard"),
    path("field-alarms/<int:pk>/reject/", views.reject, name="reject-hazard"),
    path("field-alarms/<int:pk>/lift/", views.lift, name="lift-hazard"),
]
