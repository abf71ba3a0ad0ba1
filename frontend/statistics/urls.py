from django.urls import URLPattern, path

from frontend.statistics import learning, pages, replay

patterns: list[URLPattern] = [
    path("statistics/", pages.page, name="statistics"),
    path("statistics/progress/", pages.progress, name="statistics-progress"),
    path("statistics/stop/", pages.stop, name="statistics-stop"),
    path("statistics/<slug:table>.csv", pages.download, name="statistics-download"),
    path("learning/", learning.page, name="learning"),
    path("learning/start/", learning.learn_now, name="learning-start"),
    path("learning/load/", learning.load, name="learning-load"),
    path("learning/remove/", learning.remove, name="learning-remove"),
    path("range.json", learning.train_range, name="train-range"),
    path("replay/", replay.page, name="replay"),
    path("replay/<day>.json", replay.document, name="replay-document"),
]
