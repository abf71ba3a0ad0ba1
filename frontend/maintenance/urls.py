from django.urls import path

from frontend.maintenance import desk, lineside, orders, phone

patterns = [
    path("work/", orders.listing, name="work-orders"),
    path("work/new/", orders.edit, name="new-work-order"),
    path("work/<int:pk>/", orders.detail, name="work-order"),
    path("work/<int:pk>/edit/", orders.edit, name="edit-work-order"),
    path("inspect/work/", desk.panel, name="inspect-work"),
    path("work/<int:pk>/grant/", desk.grant, name="grant-closure"),
    path("work/<int:pk>/decline/", desk.decline, name="decline-closure"),
    path("work/<int:pk>/extend/", desk.extend, name="extend-work"),
    path("work/<int:pk>/cancel/", desk.cancel, name="cancel-work"),
    path("work/members/<int:pk>/hand-over/", desk.hand_over, name="offer-handover"),
    path("work/mine/", phone.my_work, name="my-work"),
    path("work/practise/", phone.practise, name="practise-work"),
    path("work/<int:pk>/take-charge/", phone.take_charge, name="take-charge"),
    *lineside.patterns,
]

# A crew member needs no account, so these check the phone instead of a role.
for_crews = [
    path("railways/<slug:slug>/work/join/<slug:code>/", phone.join, name="join-crew"),
    path("railways/<slug:slug>/work/phone/<int:pk>/", phone.page, name="work-phone"),
    path("railways/<slug:slug>/work/phone/<int:pk>/crew/", phone.crew_panel, name="work-crew"),
]
