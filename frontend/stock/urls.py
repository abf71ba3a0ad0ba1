from django.urls import URLPattern, path

from frontend.stock import actions, fleet, pages

patterns: list[URLPattern] = [
    path("stock/", pages.week, name="stock"),
    path("stock/workings/", pages.workings, name="stock-workings"),
    path("stock/checklist/", pages.checklist, name="stock-checklist"),
    path("stock/depot/", pages.depot, name="stock-depot"),
    path("stock/progress/", pages.progress, name="stock-progress"),
    path("stock/fleet/", fleet.listing, name="stock-fleet"),
    path("stock/fleet/type/", fleet.edit_type, name="stock-edit-type"),
    path("stock/fleet/rule/", fleet.edit_rule, name="stock-edit-rule"),
    path("stock/fleet/depot/", fleet.edit_depot, name="stock-edit-depot"),
    path("stock/fleet/set/", fleet.edit_set, name="stock-edit-set"),
    path("stock/fleet/remove/", fleet.remove, name="stock-remove"),
    path("stock/allocation/<action>/", actions.allocation, name="stock-allocation"),
    path("stock/direct/", actions.direct, name="stock-direct"),
    path("stock/direct/lift/", actions.lift, name="stock-lift"),
    path("stock/hand-over/", actions.hand_over, name="stock-hand-over"),
    path("stock/sign-off/", actions.sign_off, name="stock-sign-off"),
    path("alarms/<int:pk>/swap-sets/", actions.cure, name="stock-cure"),
]
