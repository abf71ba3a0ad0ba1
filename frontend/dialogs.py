"""Forms in the page's one dialog. A refusal is shown on its own field, and what was typed stays."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.text import capfirst

from dispatch.domain.errors import InputError
from frontend.access import RailwayRequest


def done() -> HttpResponse:
    """Closes the dialog, if it is open, and has the panels fetched again."""
    return HttpResponse(status=204, headers={"HX-Trigger": "done"})


def form_dialog(
    request: RailwayRequest, form: forms.Form, act: Callable[[dict[str, Any]], object], title: str, button: str
) -> HttpResponse:
    if form.is_valid():
        try:
            act(form.cleaned_data)
        except InputError as error:
            form.add_error(error.where if error.where in form.fields else None, f"{capfirst(error.cause)}.")
        else:
            return done()
    return render(request, "frontend/dialog.html", {"form": form, "title": title, "button": button})


def posted(request: RailwayRequest) -> Any:
    return request.POST if request.method == "POST" else None


def offer(form: forms.Form, name: str, choices: list[tuple[Any, str]]) -> None:
    field = form.fields[name]
    assert isinstance(field, forms.ChoiceField)
    field.choices = choices
