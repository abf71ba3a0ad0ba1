"""The recovery panel: a draft and its proposals, and what a dispatcher does with them."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from django import forms
from django.db.models import Q
from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from comtrac.accounts.roles import Right
from dispatch.domain.errors import InputError
from dispatch.domain.railway.changes import from_json
from dispatch.domain.railway.network import shortest_way
from dispatch.domain.railway.plan import train_name
from dispatch.domain.rescheduling.outlook import Options
from dispatch.models import Proposal
from dispatch.services import drafts
from dispatch.services.adjustments import dismiss_suggestion
from dispatch.services.decisions import NeedsMore, approve
from dispatch.services.plans import current_plan
from frontend.access import RailwayRequest, railway_view
from frontend.dialogs import done, form_dialog, posted, refused

Item = dict[str, Any]
GROUPS: dict[str, Callable[[Item], str]] = {
    "train": lambda item: train_name(item["change"].run) or item["change"].at.station,
    "station": lambda item: item["change"].at.station,
    "working": lambda item: item["working"] or item["change"].at.station,
}


def _proposal(request: RailwayRequest, pk: int) -> Proposal | None:
    """One of the user's own, or a suggestion, which is anyone's."""
    ours = Q(draft__user=request.user) | Q(draft__user=None)
    return Proposal.objects.filter(ours, pk=pk, draft__railway=request.railway).first()


@railway_view(Right.DISPATCH)
def panel(request: RailwayRequest) -> HttpResponse:
    """`id` is the chosen aim and the grouping, and for a suggestion its draft: `least_delay/train/12`."""
    aim, grouping, suggestion = [*request.GET.get("id", "").split("/"), "", ""][:3]
    grouping = grouping if grouping in GROUPS else "train"
    wanted = Q(user=None, pk=suggestion) if suggestion.isdecimal() else Q(user=request.user)
    draft = request.railway.drafts.filter(wanted).first()
    proposals = sorted(draft.proposals.defer("lines"), key=lambda p: Proposal.Aim.values.index(p.aim)) if draft else []
    by_aim = {proposal.aim: proposal for proposal in proposals}
    chosen = next((by_aim[each] for each in (aim, "least_delay", "with_stock", "own") if each in by_aim), None)

    groups: dict[str, list[Item]] = defaultdict(list)
    if draft and chosen:
        items = [
            item | {"index": index, "change": change, "own": item["change"] in draft.changes}
            for index, (item, change) in enumerate(zip(chosen.items, chosen.changes, strict=True))
        ]
        for item in sorted(items, key=lambda item: item["at"] or 0):
            groups[GROUPS[grouping](item)].append(item)
    context = {
        "draft": draft,
        "proposals": proposals,
        "chosen": chosen,
        "groups": dict(groups),
        "grouping": grouping,
        "groupings": {"train": _("train"), "station": _("station"), "working": _("working")},
        "suggestion": suggestion,
        "struck": [from_json(each) for each in draft.struck] if draft else [],
        "nothing_found": draft and draft.solve and not draft.working and not by_aim.keys() - {"nothing", "own"},
    }
    return render(request, "frontend/control/recovery.html", context)


@railway_view(Right.DISPATCH)
def lines(request: RailwayRequest, pk: int) -> HttpResponse:
    proposal = _proposal(request, pk)
    return JsonResponse({"runs": proposal.lines if proposal else []})


@require_POST
@railway_view(Right.DISPATCH)
def draft_action(request: RailwayRequest, action: str) -> HttpResponse:
    actions = {
        "solve": drafts.ask_for_proposals,
        "stop": drafts.stop_work,
        "discard": drafts.discard_draft,
        "unstrike": drafts.unstrike_all,
    }
    if action not in actions:
        raise Http404
    actions[action](request.railway, request.user)
    return done("recovery:" if action == "solve" else None)


@require_POST
@railway_view(Right.DISPATCH)
def item_action(request: RailwayRequest, pk: int, action: str, index: int) -> HttpResponse:
    proposal = _proposal(request, pk)
    if action not in ("pin", "strike"):
        raise Http404
    if proposal is None or proposal.draft.suggestion or index >= len(proposal.items):
        return refused(request, _("Nothing was changed"), _("this proposal has been replaced by a newer one"))
    try:
        (drafts.pin_change if action == "pin" else drafts.strike_change)(proposal, index, request.user)
    except InputError as error:
        return refused(request, _("Nothing was pinned"), error.cause, solve_again=True)
    return done()


@require_POST
@railway_view(Right.DISPATCH)
def approval(request: RailwayRequest, pk: int) -> HttpResponse:
    proposal, reason = _proposal(request, pk), request.POST.get("reason", "").replace("\0", "")[:500]
    chosen = {int(index) for index in request.POST.getlist("items") if index.isdecimal()}
    if proposal is None:
        return refused(
            request, _("Nothing was approved"), _("this proposal has been dealt with, or replaced by a newer one")
        )
    try:
        approve(proposal, chosen, request.user, reason)
    except NeedsMore as more:
        context = {
            "others": [proposal.changes[n] for n in more.others],
            "items": sorted({*chosen, *more.others}),
            "reason": reason,
        }
        return render(request, "frontend/control/together.html", context)
    except InputError as error:
        return refused(request, _("Nothing was approved"), error.cause, solve_again=bool(chosen))
    return done(None if Proposal.objects.filter(pk=pk).exists() else "log:")


@require_POST
@railway_view(Right.DISPATCH)
def dismiss(request: RailwayRequest, pk: int) -> HttpResponse:
    dismiss_suggestion(get_object_or_404(request.railway.drafts, pk=pk, user=None))
    return done("")


@railway_view(Right.DISPATCH)
def options(request: RailwayRequest) -> HttpResponse:
    railway = request.railway
    plan = current_plan(railway, railway.now())
    now = Options(**railway.drafts.filter(user=request.user).values_list("options", flat=True).first() or {})
    stations = [("", _("(whole railway)")), *((name, name) for name in plan.network.by_name)]
    ends = now.stations or [""]
    kinds = sorted({run.train.kind for run in plan.runs} - {""})

    def minutes(label: str, seconds: int) -> forms.Field:
        return forms.IntegerField(
            label=label, min_value=0, max_value=600, initial=seconds // 60, help_text=_("In minutes of delay.")
        )

    form = forms.Form(posted(request))
    form.fields = {
        "start": forms.ChoiceField(label=_("From"), choices=stations, required=False, initial=ends[0]),
        "end": forms.ChoiceField(
            label=_("To"),
            choices=stations,
            required=False,
            initial=ends[-1],
            help_text=_("A shorter range answers sooner."),
        ),
        "swap_stock": forms.BooleanField(label=_("Swap stock"), required=False, initial=now.swap_stock),
        "short_turn": forms.BooleanField(label=_("Turn trains short"), required=False, initial=now.short_turn),
        "cancel": forms.BooleanField(label=_("Cancel trains"), required=False, initial=now.cancel),
        "swap": minutes(_("Cost of a swap"), now.swap_cost),
        "stop": minutes(_("Cost of a lost stop"), now.lost_stop_cost),
    }
    for number, kind in enumerate(kinds):
        label = _("Weight of {kind}").format(kind=kind)
        form.fields[f"weight{number}"] = forms.IntegerField(
            label=label, min_value=1, max_value=100, initial=now.weights.get(kind, 1)
        )

    def act(data: dict[str, Any]) -> None:
        start, end = data["start"] or data["end"], data["end"] or data["start"]
        way = shortest_way(plan.network.neighbours, start, end) if start else None
        weights = {kind: data[f"weight{number}"] for number, kind in enumerate(kinds)}
        allowed = data["swap_stock"], data["short_turn"], data["cancel"]
        wanted = Options(weights, way[1] if way else [], *allowed, 60 * data["swap"], 60 * data["stop"])
        drafts.ask_for_proposals(railway, request.user, wanted)

    return form_dialog(request, form, act, _("What proposals may do"), _("Propose"), then="recovery:")
