"""Forms in the page's one dialog. A refusal is shown on its own field, and what was typed stays."""

import json
from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.text import capfirst

from dispatch.domain.errors import InputError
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
) -> HttpResponse:
    """`then` may be worked out from what `act` returns."""
    if form.is_valid():
        try:
            result = act(form.cleaned_data)
        except InputError as error:
            form.add_error(error.where if error.where in form.fields else None, f"{capfirst(error.cause)}.")
        else:
            return done("recovery:" if "preview" in request.POST else then(result) if callable(then) else then)
    return render(
        request, "frontend/dialog.html", {"form": form, "title": title, "button": button, "previews": previews}
    )


def posted(request: RailwayRequest) -> Any:
    return request.POST if request.method == "POST" else None


def offer(form: forms.Form, name: str, choices: list[tuple[Any, str]]) -> None:
    field = form.fields[name]
    assert isinstance(field, forms.ChoiceField)
    field.choices = choices
