"""Schemathesis, against the description that the API serves. The `seeded` profile makes each run the same."""

import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.core.signals import request_finished, request_started
from django.db import close_old_connections
from hypothesis import Phase, given, settings
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from dispatch.models import Message, Railway

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
    checks.negative_data_rejection,
]
"""Not that all valid data is accepted: JSON Schema cannot say that a year must be from 1950 to 2200."""


@pytest.fixture
def application(world):
    """As Django's own test client does, it keeps the connection that holds the test's transaction."""
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield WSGIHandler()
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


@pytest.mark.parametrize("examples", [8, pytest.param(300, marks=pytest.mark.long)])
def test_the_api_does_what_its_description_says(application, bearer, live, examples):
    headers = bearer("admin")
    schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", application, headers=headers)
    operations = [each.ok() for each in schema.get_all_operations()]
    order, succeeded = Message.objects.filter(is_order=True).earliest("pk").pk, set()
    assert not Railway.objects.get(slug="live").simulated

    def try_out(operation, mode, slug):
        @settings(max_examples=examples, phases=[Phase.generate])
        @given(operation.as_strategy(generation_mode=mode))
        def run(case):
            # A random slug would never get past 404.
            if slug and isinstance(case.path_parameters.get("slug"), str):
                case.path_parameters["slug"] = slug
                if "number" in case.path_parameters and mode is GenerationMode.POSITIVE:
                    case.path_parameters["number"] = order
            if case.call_and_validate(headers=headers, checks=CHECKS).status_code == 200:
                succeeded.add(operation.label)

        run()

    for operation in operations:
        takes_more = bool(operation.body or operation.query) or operation.path.count("{") > 1
        if takes_more:
            for mode in GenerationMode:
                try_out(operation, mode, "live" if operation.body else "brook")
        else:
            case = operation.Case(path_parameters={"slug": "brook"})
            assert case.call_and_validate(headers=headers, checks=CHECKS).status_code == 200
            succeeded.add(operation.label)
    try_out(operations[0], GenerationMode.POSITIVE, None)
    assert succeeded == {operation.label for operation in operations}
