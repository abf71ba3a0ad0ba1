from django.urls import path

from frontend.training import choosing, debrief, running

patterns = [
    path("training/", choosing.page, name="training"),
    path("training/copy/", choosing.copy, name="training-copy"),
    path("training/shipped/<name>/", choosing.shipped, name="training-shipped"),
    path("training/<int:pk>/progress/", choosing.progress, name="training-progress"),
    path("training/<int:pk>/delete/", choosing.delete, name="training-delete"),
    path("exercise/", running.page, name="exercise"),
    path("exercise/panel/", running.panel, name="exercise-panel"),
    path("exercise/start/", running.start, name="exercise-start"),
    path("exercise/end/", running.end, name="exercise-end"),
    path("exercise/again/", running.again, name="exercise-again"),
    path("exercise/revise/", running.revise, name="exercise-revise"),
    path("exercise/trainees/", running.trainees, name="exercise-trainees"),
    path("exercise/incidents/new/", running.incident, name="new-incident"),
    path("exercise/incidents/<int:pk>/", running.incident, name="edit-incident"),
    path("exercise/incidents/<int:pk>/fire/", running.fire, name="fire-incident"),
    path("exercise/incidents/<int:pk>/remove/", running.remove, name="remove-incident"),
    path("exercise/debrief/", debrief.page, name="debrief"),
    path("exercise/debrief/progress/", debrief.progress, name="debrief-progress"),
    path("exercise/debrief/work/", debrief.work, name="debrief-work"),
]
