"""Forms in the page's one dialog. A refusal is shown on its own field, and what was typed stays."""

import json
from collections.abc import Callable
from typing import Any
from uuid import uuid4

from django import forms
from django.http import HttpResponse
from django.shortcuts import render

from comtrac.runtime.receipts import only_once
from dispatch.domain.errors import InputError
from dispatch.domain.text import sentence
from frontend.access import RailwayRequest


def done(then: str | None = None) -> HttpResponse:
    """Closes the dialog, if it is open, and has the panels fetched again. `then` is what to select."""
    return HttpResponse(status=204, headers={"HX-Trigger": json.dumps({"done": {"select": then}})})


def refused(request: RailwayRequest, title: str, cause: str, solve_again: bool = False) -> HttpResponse:
    return render(request, "frontend/refusal.html", {"title": title, "cause": cause, "solve_again": solve_again})


def form_dialog(
    request: RailwayRequest,
    form: forms.Form,
    act: Callable[[dict[str, Any]], object],
    title: str,
    button: str,
    then: str | Callable[[Any], str] | None = None,
    previews: bool = False,
    once: bool = False,
) -> HttpResponse:
    """`then` may be worked out from what `act` returns.

    `once` is for an `act` that adds something each time. After a lost answer, the same dialog can then be sent again.
    """

    def carry_out() -> str | None:
        result = act(form.cleaned_data)
        return "recovery:" if "preview" in request.POST else then(result) if callable(then) else then

    if form.is_valid():
        try:
            if once and "once" in request.POST:
                selected = only_once(
                    [request.user.pk, request.get_full_path(), sorted(request.POST.lists())], carry_out
                )
            else:
                selected = carry_out()
        except InputError as error:
            form.add_error(error.where if error.where in form.fields else None, sentence(error.cause))
        else:
            return done(selected)
    context = {"form": form, "title": title, "button": button, "previews": previews, "once": once and uuid4().hex}
    return render(request, "frontend/dialog.html", context)


def posted(request: RailwayRequest) -> Any:
    return request.POST if request.method == "POST" else None


def offer(form: forms.Form, name: str, choices: list[tuple[Any, str]]) -> None:
    field = form.fields[name]
    assert isinstance(field, forms.ChoiceField)
    field.choices = choices
