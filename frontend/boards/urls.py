from django.urls import path

from frontend import taps
from frontend.boards import feed, pages

patterns = [
    path("feed/", feed.page, name="feed"),
    path("terminal/trains/", taps.trains, name="terminal-trains"),
    path("terminal/tap/", taps.tap, name="tap"),
    path("terminal/correct/", taps.correct, name="correct-tap"),
    path("terminal/take-back/", taps.take_back, name="take-back-tap"),
]

# They lie outside a railway's own addresses, so that a proxy can publish them alone.
public = [
    path("boards/<slug:slug>/", pages.page, name="board"),
    path("boards/<slug:slug>/rows/", pages.rows, name="board-rows"),
]
