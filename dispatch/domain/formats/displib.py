"""DISPLIB, the public benchmark for train dispatching: its problems in, and its solutions out."""

import gc
import json
from collections import defaultdict
from pathlib import Path
from typing import Annotated, Literal, NotRequired

from pydantic import Field, TypeAdapter, ValidationError
from typing_extensions import TypedDict

from dispatch.domain.errors import InputError
from dispatch.domain.formats.files import read_text
from dispatch.domain.solver.problem import NEVER, Cost, Operation, Problem, Solution, Use
from dispatch.domain.text import gettext as _

Whole = Annotated[int, Field(ge=0, lt=2**34)]
Rate = Annotated[int, Field(ge=0, lt=2**20)]


class _Use(TypedDict):
    resource: str | int
    release_time: NotRequired[Whole]


class _Operation(TypedDict):
    successors: list[Whole]
    min_duration: NotRequired[Whole]
    start_lb: NotRequired[Whole]
    start_ub: NotRequired[Annotated[int, Field(ge=0)] | None]
    resources: NotRequired[list[_Use]]


class _Term(TypedDict):
    type: Literal["op_delay"]
    train: Whole
    operation: Whole
    threshold: NotRequired[Whole]
    coeff: NotRequired[Rate]
    increment: NotRequired[Whole]


class _Problem(TypedDict):
    trains: list[Annotated[list[_Operation], Field(min_length=1)]]
    objective: list[_Term]


def read_problem(path: Path) -> Problem:
    # Reading makes up to a million objects and no cycles. Looking for cycles meanwhile would take half the time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _read_problem(path)
    finally:
        if collecting:
            gc.enable()


def _read_problem(path: Path) -> Problem:
    try:
        source = TypeAdapter(_Problem).validate_json(read_text(path))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(first["msg"], " ".join([str(path), *map(str, first["loc"])])) from None

    trains = source["trains"]
    costs: dict[tuple[int, int], list[Cost]] = defaultdict(list)
    for number, term in enumerate(source["objective"]):
        if term["train"] >= len(trains) or term["operation"] >= len(trains[term["train"]]):
            raise InputError(_("there is no such operation"), f"{path} objective {number}")
        cost = Cost(term.get("threshold", 0), term.get("coeff", 0), term.get("increment", 0))
        costs[term["train"], term["operation"]].append(cost)

    resources: dict[str | int, int] = {}
    jobs = []
    for train, operations in enumerate(trains):
        job = []
        for index, op in enumerate(operations):
            if not all(index < successor < len(operations) for successor in op["successors"]):
                raise InputError(_("a successor must be a later operation"), f"{path} trains {train} {index}")
            uses = [
                Use(resources.setdefault(use["resource"], len(resources)), use.get("release_time", 0))
                for use in op.get("resources", ())
            ]
            latest = op.get("start_ub")
            bounds = op.get("start_lb", 0), NEVER if latest is None else latest
            job.append(
                Operation(op.get("min_duration", 0), op["successors"], *bounds, uses, costs.get((train, index), ()))
            )
        jobs.append(job)
    return Problem(jobs, len(resources))


def solution_text(solution: Solution) -> str:
    events = [{"time": step.time, "train": step.job, "operation": step.operation} for step in solution.steps]
    return json.dumps({"objective_value": solution.cost, "events": events}) + "\n"
