from django.urls import URLPattern, path

from frontend.crews import actions, pages

patterns: list[URLPattern] = [
    path("crews/", pages.duties, name="crews"),
    path("crews/progress/", pages.progress, name="crew-progress"),
    path("crews/set-up/", actions.set_up, name="crew-set-up"),
    path("crews/cards/", pages.cards, name="crew-cards"),
    path("crews/duties/<int:pk>/", pages.card, name="crew-card"),
    path("crews/duties/<int:pk>/assign/", actions.assign, name="crew-assign"),
    path("crews/duties/<int:pk>/hours/", actions.correct, name="crew-correct"),
    path("crews/days/<int:pk>/build/", actions.build_again, name="crew-build"),
    path("crews/days/<int:pk>/dismiss/", actions.dismiss, name="crew-dismiss"),
    path("crews/roster/", pages.roster, name="crew-roster"),
    path("crews/roster/approve/", actions.approve, name="crew-approve"),
    path("crews/people/", pages.people, name="crew-people"),
    path("crews/people/add/", actions.add_people, name="crew-add-people"),
    path("crews/people/<int:pk>/", pages.person_cards, name="crew-person-cards"),
    path("crews/people/<int:pk>/edit/", actions.edit_person, name="crew-edit-person"),
    path("crews/people/<int:pk>/absent/", actions.add_absence, name="crew-add-absence"),
    path("crews/absences/<int:pk>/remove/", actions.remove_absence, name="crew-remove-absence"),
    path("crews/rules/", pages.rules, name="crew-rules"),
    path("crews/rules/edit/", actions.edit_rules, name="crew-edit-rules"),
    path("crews/checklist/", pages.checklist, name="crew-checklist"),
    path("crews/hours/", pages.hours, name="crew-hours"),
    path("crews/hours.csv", pages.hours_csv, name="crew-hours-csv"),
    path("alarms/<int:pk>/swap-crews/", actions.swap, name="crew-swap"),
]
