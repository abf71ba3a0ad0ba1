from django.contrib.auth.views import LogoutView
from django.urls import include, path
from django.views.i18n import JavaScriptCatalog

from frontend import entrance, languages, terminal
from frontend.boards import urls as boards
from frontend.control import alarms, changes, inspectors, log, page, recovery, restrictions
from frontend.crews import urls as crews
from frontend.editing import urls as editing
from frontend.hazards import urls as hazards
from frontend.layouts import pages as layouts
from frontend.maintenance import urls as maintenance
from frontend.planning import urls as planning
from frontend.radio import urls as radio
from frontend.shunting import urls as shunting
from frontend.signalling import urls as signalling
from frontend.statistics import urls as statistics
from frontend.status import urls as status
from frontend.stock import urls as stock
from frontend.timetables import corrections, importing, versions
from frontend.training import urls as training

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
    path("change/", changes.menu, name="change-menu"),
    path("change/<kind>/", changes.change, name="change"),
    path("inspect/recovery/", recovery.panel, name="inspect-recovery"),
    path("recovery/options/", recovery.options, name="recovery-options"),
    path("draft/<action>/", recovery.draft_action, name="draft"),
    path("proposals/<int:pk>/lines.json", recovery.lines, name="proposal-lines"),
    path("proposals/<int:pk>/approve/", recovery.approval, name="approve"),
    path("proposals/<int:pk>/<action>/<int:index>/", recovery.item_action, name="proposal-item"),
    path("suggestions/<int:pk>/dismiss/", recovery.dismiss, name="dismiss"),
    path("inspect/log/", log.log, name="inspect-log"),
    path("inspect/orders/", log.orders, name="inspect-orders"),
    path("decisions/<int:pk>/reverse/", log.reverse, name="reverse"),
    path("automation/", log.automation, name="automation"),
    path("terminal/", terminal.page, name="terminal"),
    path("terminal/messages/", terminal.messages, name="terminal-messages"),
    path("orders/<int:pk>/confirm/", terminal.confirm, name="confirm-order"),
    path("timetable/", versions.page, name="timetable"),
    path("timetable/import/", importing.new_version, name="import-version"),
    path("timetable/<int:number>/", versions.page, name="timetable-version"),
    path("timetable/<int:number>/graph.json", versions.graph, name="timetable-graph"),
    path("timetable/<int:number>/download.<extension>", versions.download, name="timetable-download"),
    path("timetable/<int:number>/correct/<subject>/", corrections.correct, name="correct"),
    path("timetable/layout/", layouts.page, name="layouts"),
    path("timetable/<int:number>/layout/", layouts.page, name="layout"),
    *editing.patterns,
    *planning.patterns,
    *stock.patterns,
    *crews.patterns,
    *shunting.patterns,
    *statistics.patterns,
    *signalling.patterns,
    *hazards.patterns,
    *training.patterns,
    *boards.patterns,
    *maintenance.patterns,
    *radio.patterns,
]

urlpatterns = [
    path("", entrance.home, name="home"),
    path("sign-in/", entrance.sign_in, name="sign-in"),
    path("sign-in/<int:user_id>/<token>/", entrance.sign_in_by_link, name="sign-in-link"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("text.js", JavaScriptCatalog.as_view(packages=["frontend"]), name="script-text"),
    path("import/", importing.new_railway, name="import"),
    path("import/<int:pk>/", importing.preview, name="upload"),
    path("import/<int:pk>/progress/", importing.progress, name="upload-progress"),
    path("import/<int:pk>/graph.json", importing.graph, name="upload-graph"),
    path("import/<int:pk>/choose/", importing.choose, name="upload-choose"),
    path("import/<int:pk>/store/", importing.store, name="upload-store"),
    path("import/<int:pk>/discard/", importing.discard, name="upload-discard"),
    *languages.patterns,
    *status.patterns,
    *boards.public,
    *maintenance.for_crews,
    path("railways/<slug:slug>/", include(control_room)),
]
