from django.urls import path

from frontend.signalling import actions

patterns = [
    path("signalling/mode/", actions.mode, name="route-mode"),
    path("signalling/routes/set/", actions.set_by_hand, name="set-route"),
    path("signalling/routes/cancel/", actions.cancel_by_hand, name="cancel-route"),
    path("signalling/numbers/enter/", actions.enter, name="enter-number"),
    path("signalling/numbers/confirm/", actions.confirm, name="confirm-number"),
    path("signalling/numbers/remove/", actions.remove, name="remove-number"),
    path("signalling/fault/", actions.fault, name="signalling-fault"),
]
