from django.urls import path

from frontend.planning import calendars, days, notices

patterns = [
    path("days/", days.listing, name="days"),
    path("days/changeover/", days.changeover, name="changeover"),
    path("days/next/", days.next_hours, name="next-hours"),
    path("days/<day>/", days.page, name="day"),
    path("days/<day>/graph.json", days.graph, name="day-graph"),
    path("days/<day>/list/", days.printed, name="day-list"),
    path("calendars/", calendars.page, name="calendars"),
    path("calendars/edit/", calendars.edit, name="edit-calendar"),
    path("calendars/delete/", calendars.delete, name="delete-calendar"),
    path("notices/", notices.listing, name="notices"),
    path("notices/new/", notices.heading, name="new-notice"),
    path("notices/<int:pk>/", notices.page, name="notice"),
    path("notices/<int:pk>/heading/", notices.heading, name="notice-heading"),
    path("notices/<int:pk>/restrict/", notices.restrict, name="notice-restrict"),
    path("notices/<int:pk>/change/<kind>/", notices.change, name="notice-change"),
    path("notices/<int:pk>/remove/<int:index>/", notices.remove, name="notice-remove"),
    path("notices/<int:pk>/<action>/", notices.act, name="notice-action"),
]
