from django.urls import URLPattern, path

from frontend.statistics import pages, replay

patterns: list[URLPattern] = [
    path("statistics/", pages.page, name="statistics"),
    path("statistics/progress/", pages.progress, name="statistics-progress"),
    path("statistics/stop/", pages.stop, name="statistics-stop"),
    path("statistics/<slug:table>.csv", pages.download, name="statistics-download"),
    path("replay/", replay.page, name="replay"),
    path("replay/<day>.json", replay.document, name="replay-document"),
]
