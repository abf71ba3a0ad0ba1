from django.contrib.auth.decorators import login_required
from django.contrib.auth.views import LoginView, LogoutView
from django.urls import include, path
from django.views.i18n import JavaScriptCatalog

from frontend import entrance
from frontend.control import alarms, inspectors, page, restrictions

control_room = [
    path("", page.control_room, name="control-room"),
    path("plan.json", page.plan, name="plan"),
    path("records/<day>.csv", page.records, name="records"),
    path("pace/", page.pace, name="pace"),
    path("inspect/", inspectors.overview, name="inspect"),
    path("inspect/train/", inspectors.train, name="inspect-train"),
    path("inspect/station/", inspectors.station, name="inspect-station"),
    path("inspect/alarm/", alarms.inspect, name="inspect-alarm"),
    path("alarms/", alarms.listing, name="alarms"),
    path("alarms/area/", alarms.area, name="alarm-area"),
    path("alarms/<int:pk>/acknowledge/", alarms.acknowledge, name="acknowledge-alarm"),
    path("alarms/<int:pk>/shelve/", alarms.shelve, name="shelve-alarm"),
    path("restrictions/hold/", restrictions.hold, name="hold"),
    path("restrictions/section/", restrictions.section, name="restrict-section"),
    path("restrictions/<int:pk>/lift/", restrictions.lift, name="lift-restriction"),
]

urlpatterns = [
    path("", entrance.home, name="home"),
    path("sign-in/", LoginView.as_view(template_name="frontend/sign_in.html"), name="sign-in"),
    path("sign-in/<int:user_id>/<token>/", entrance.sign_in_by_link, name="sign-in-link"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("text.js", login_required(JavaScriptCatalog.as_view(packages=["frontend"])), name="script-text"),
    path("railways/<slug:slug>/", include(control_room)),
]
