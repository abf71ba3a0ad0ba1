from django.urls import path

from frontend.status import pages

patterns = [
    path("status/", pages.page, name="status"),
    path("metrics", pages.metrics, name="metrics"),
]
