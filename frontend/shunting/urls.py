from django.urls import URLPattern, path

from frontend.shunting import drafts, library, pages, repairs, sets

patterns: list[URLPattern] = [
    path("shunting/", pages.day, name="shunting"),
    path("shunting/base/", pages.base, name="shunting-base"),
    path("shunting/sheet/", pages.sheet, name="shunting-sheet"),
    path("shunting/sets/", sets.page, name="shunting-sets"),
    path("shunting/sets/length/", sets.length, name="shunting-length"),
    path("shunting/sets/part/", sets.part, name="shunting-part"),
    path("shunting/sets/part/remove/", sets.remove, name="shunting-remove-part"),
    path("shunting/extra/", drafts.extra, name="shunting-extra"),
    path("shunting/example/", drafts.example, name="shunting-example"),
    path("shunting/search/<kind>/", drafts.search, name="shunting-search"),
    path("shunting/plans/<int:pk>/progress/", pages.progress, name="shunting-progress"),
    path("shunting/plans/<int:pk>/drag/", drafts.drag, name="shunting-drag"),
    path("shunting/plans/<int:pk>/train/", drafts.train, name="shunting-train"),
    path("shunting/plans/<int:pk>/set/", drafts.turnaround, name="shunting-set"),
    path("shunting/plans/<int:pk>/do/<action>/", drafts.act, name="shunting-act"),
    path("shunting/cases/", library.page, name="shunting-cases"),
    path("shunting/cases.json", library.export, name="shunting-export"),
    path("shunting/cases/import/", library.upload, name="shunting-import"),
    path("shunting/cases/keys/", library.keys, name="shunting-keys"),
    path("shunting/cases/<int:number>/delete/", library.delete, name="shunting-delete-case"),
    path("alarms/<int:pk>/repair-shunting/", repairs.start, name="shunting-repair"),
    path("shunting/repairs/<int:pk>/", repairs.dialog, name="shunting-repair-dialog"),
]
