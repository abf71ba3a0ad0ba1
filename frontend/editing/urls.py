from django.urls import URLPattern, path

from frontend.editing import drafts, paths, trains
from frontend.editing import patterns as pattern
from frontend.timetables import versions

VERSION = "timetable/<int:number>/"
DRAFT = "timetable/drafts/<int:pk>/"
"""The editor's panels and scripts name their addresses relative to this one."""

patterns: list[URLPattern] = [
    path(f"{VERSION}days/", versions.days, name="timetable-days"),
    path(f"{VERSION}withdraw/", versions.withdraw, {"withdrawn": True}, name="timetable-withdraw"),
    path(f"{VERSION}restore/", versions.withdraw, {"withdrawn": False}, name="timetable-restore"),
    path(f"{VERSION}edit/", drafts.open_draft, name="editor-open"),
    path(DRAFT, drafts.page, name="editor"),
    path(f"{DRAFT}draft.json", drafts.document, name="editor-document"),
    path(f"{DRAFT}revision.json", drafts.revision, name="editor-revision"),
    path(f"{DRAFT}history/", drafts.history, name="editor-history"),
    path(f"{DRAFT}undo/", drafts.undo, {"redo": False}, name="editor-undo"),
    path(f"{DRAFT}redo/", drafts.undo, {"redo": True}, name="editor-redo"),
    path(f"{DRAFT}publish/", drafts.publish, name="editor-publish"),
    path(f"{DRAFT}discard/", drafts.discard, name="editor-discard"),
    path(f"{DRAFT}table/", trains.table, name="editor-table"),
    path(f"{DRAFT}menu/", trains.menu, name="editor-menu"),
    path(f"{DRAFT}train/<action>/", trains.change, name="editor-change"),
    path(f"{DRAFT}path/", paths.panel, name="editor-path"),
    path(f"{DRAFT}path/take/", paths.take, name="editor-take"),
    path(f"{DRAFT}pattern/", pattern.panel, name="editor-pattern"),
    path(f"{DRAFT}pattern/progress/", pattern.progress, name="editor-progress"),
    path(f"{DRAFT}pattern/service/", pattern.service, name="editor-service"),
    path(f"{DRAFT}pattern/<action>/", pattern.act, name="editor-pattern-action"),
]
