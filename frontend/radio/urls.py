from django.urls import path

from frontend.radio import pages

patterns = [
    path("radio/", pages.choice, name="radio"),
    path("radio/cab/", pages.cab, name="radio-cab"),
    path("radio/switchboard/", pages.switchboard, name="radio-switchboard"),
    path("radio/telephone/", pages.ground, name="radio-telephone"),
    path("radio/map/", pages.plant_map, name="radio-map"),
    path("radio/calls/", pages.log, name="radio-log"),
    path("radio/calls/<int:pk>/", pages.call, name="radio-call"),
    path("radio/calls/<int:pk>/recording.wav", pages.recording, name="radio-recording"),
    path("radio/calls/<int:pk>/hold/", pages.hold, name="radio-hold"),
    path("radio/calls/<int:pk>/close/", pages.close, name="radio-close"),
]
