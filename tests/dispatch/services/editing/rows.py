from dispatch.services.editing import drafts, patterns

SERVICE = {
    "kind": "Extra",
    "speed": 80,
    "dwell": 30,
    "colour": "#d03030",
    "number": 901,
    "calendar": "",
    "start": "Alder",
    "end": "Dale",
    "via": "",
    "all_stations": True,
    "stops": [],
    "down": "15: 2/h",
    "up": "15: 45\n16: 15",
}


def fill(railway, user):
    draft = drafts.open_draft(railway, railway.timetables.first(), "Spring", False, user)
    patterns.save_service(draft, "", SERVICE)
    patterns.build_pattern(patterns.start_build(draft, user, anew=False).pk)
    return draft
