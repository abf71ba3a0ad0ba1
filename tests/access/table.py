"""Who is let in where. A route that is not here fails the walk, so adding one means deciding who may use it."""

ROLES = "viewer dispatcher planner station driver maintainer operator instructor feed admin".split()  # noqa: SIM905
"""Each is a user with that role on the railway in the path."""
OTHERS = ["nobody", "no role", "admin elsewhere", "planner of all", "superuser"]


def _either(*callers):
    """In the order of their power: the walk has the first carry the request out."""
    return (*callers, "admin", "superuser")


ANYBODY = ("nobody", *ROLES, *OTHERS[1:])
SIGNED_IN = ANYBODY[1:]
ANY_ROLE_ANYWHERE = tuple(each for each in SIGNED_IN if each != "no role")
VIEWERS = (*ROLES, "planner of all", "superuser")
DISPATCHERS = _either("dispatcher", "instructor")
PLANNERS = _either("planner", "planner of all", "instructor")
STAFF = _either("station", "dispatcher", "instructor")
TRAIN_CREW = _either("driver", "instructor")
TRACK_WORKERS = _either("maintainer", "instructor")
OPERATORS = _either("operator", "instructor")
INSTRUCTORS = _either("instructor")
FEEDS = _either("feed")
SUPERUSERS = ("superuser",)
NOT_BY_ROLE = ()
"""It takes a secret, or an object of one's own. test_own.py and test_sign_in.py let those in."""

PAGES = {
    ANYBODY: "/healthz sign-in sign-out script-text language admin:login /admin/login/ api:api-root",
    SIGNED_IN: "home upload upload-progress upload-graph upload-choose upload-store upload-discard",
    ANY_ROLE_ANYWHERE: "metrics",
    NOT_BY_ROLE: "sign-in-link join-crew work-phone work-crew",
    ("planner of all", "superuser"): "import",
    _either("admin elsewhere"): "status",
    _either(): "learning-load learning-remove",
    _either("planner", "planner of all", "dispatcher", "instructor"): "cancel-work",
    TRAIN_CREW: "radio-cab",
    OPERATORS: "radio-switchboard",
    TRACK_WORKERS: "my-work take-charge",
    STAFF: "confirm-order stock-sign-off tap correct-tap take-back-tap",
    VIEWERS: """
        board board-rows layouts layout
        control-room plan records inspect inspect-train inspect-station inspect-alarm alarms alarm-area inspect-log
        inspect-orders terminal terminal-messages timetable timetable-version timetable-graph timetable-download days
        next-hours day day-graph day-list calendars notices notice stock stock-workings stock-checklist stock-depot
        stock-progress stock-fleet crews crew-progress crew-cards crew-card crew-roster crew-people crew-person-cards
        crew-rules crew-checklist crew-hours crew-hours-csv shunting shunting-base shunting-sheet shunting-sets
        shunting-progress shunting-cases shunting-export statistics statistics-progress statistics-stop
        statistics-download learning train-range replay replay-document hazards training exercise exercise-panel
        debrief debrief-progress feed terminal-trains work-orders work-order inspect-work lineside lineside-status
        radio radio-telephone radio-map radio-log radio-call
    """,
    DISPATCHERS: """
        acknowledge-alarm shelve-alarm hold restrict-section lift-restriction change-menu change inspect-recovery
        recovery-options draft proposal-lines approve proposal-item dismiss reverse automation stock-cure crew-swap
        shunting-repair shunting-repair-dialog route-mode set-route cancel-route enter-number confirm-number
        remove-number report-hazard update-hazard confirm-hazard reject-hazard lift-hazard grant-closure
        decline-closure extend-work offer-handover radio-recording radio-hold radio-close
    """,
    PLANNERS: """
        import-version correct timetable-days timetable-withdraw timetable-restore editor-open editor editor-document
        editor-revision editor-history editor-undo editor-redo editor-publish editor-discard editor-table editor-menu
        editor-change editor-path editor-take editor-pattern editor-progress editor-service editor-pattern-action
        changeover edit-calendar delete-calendar new-notice notice-heading notice-restrict notice-change notice-remove
        notice-action stock-edit-type stock-edit-rule stock-edit-depot stock-edit-set stock-remove stock-allocation
        stock-direct stock-lift stock-hand-over crew-set-up crew-assign crew-correct crew-build crew-dismiss
        crew-approve crew-add-people crew-edit-person crew-add-absence crew-remove-absence crew-edit-rules
        shunting-length shunting-part shunting-remove-part shunting-extra shunting-example shunting-search
        shunting-drag shunting-train shunting-set shunting-act shunting-import shunting-keys shunting-delete-case
        learning-start new-work-order edit-work-order
    """,
    INSTRUCTORS: """
        pace signalling-fault training-copy training-shipped training-progress training-delete exercise-start
        exercise-end exercise-again exercise-revise exercise-trainees new-incident edit-incident fire-incident
        remove-incident debrief-work practise-work lineside-noise lineside-break lineside-mend
    """,
    SUPERUSERS: """
        admin:index admin:logout admin:password_change admin:password_change_done admin:autocomplete admin:jsi18n
        admin:view_on_site admin:app_list admin:auth_user_password_change admin:backup_backup_download
        admin:MODEL_changelist admin:MODEL_add admin:MODEL_history admin:MODEL_delete admin:MODEL_change
        /admin/MODEL/<path:object_id>/ /admin/(?P<url>.*)$
    """,
}
"""By a route's name, or its pattern if it has none. They take a session, and no token unless they are in `API` too."""
POSTS = {"layouts": PLANNERS, "layout": PLANNERS}
"""Where posting takes more than looking."""
API = {
    SIGNED_IN: "api:openapi-json",
    ANY_ROLE_ANYWHERE: "metrics",
    VIEWERS: """
        api:positions api:forecast api:alarms api:records api:trip_updates api:messages api:field_alarms
        api:report_field_alarms
    """,
    STAFF: "api:confirm",
    FEEDS: "api:reports",
}
"""They take a token, and no session unless they are in `PAGES` too."""
PAGES[SIGNED_IN] += " api:openapi-json"
POSTS |= {"api:field_alarms": FEEDS, "api:report_field_alarms": FEEDS}

RAILWAY = "ws/railways/<slug:slug>/"
SOCKETS = {
    RAILWAY: {"": VIEWERS},
    f"{RAILWAY}gateway/": {"": FEEDS},
    f"{RAILWAY}phones/<int:member>/": {"": ("maintainer",)},
    f"{RAILWAY}radio/worker/<int:member>/": {"": ("maintainer",)},
    f"{RAILWAY}radio/": {
        "": VIEWERS,
        "as=office": VIEWERS,
        "as=subscriber": VIEWERS,
        "as=dispatcher": DISPATCHERS,
        "as=driver&train=TRAIN": TRAIN_CREW,
        "as=conductor&train=TRAIN": TRAIN_CREW,
        "as=attendant&train=TRAIN": TRAIN_CREW,
        "as=passenger&phone=buffet&train=TRAIN": TRAIN_CREW,
        "as=business_board&at=CONTROL": OPERATORS,
        "as=public_board&at=CONTROL": OPERATORS,
        "as=worker": (),
    },
    "": {"": ()},
}
"""By pattern and query. The member is the maintainer, in charge of some work."""
TOKEN_ONLY = {f"{RAILWAY}gateway/"}
