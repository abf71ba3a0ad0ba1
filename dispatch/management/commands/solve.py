from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from dispatch.domain.formats.displib import read_problem, solution_text
from dispatch.domain.formats.files import write_file
from dispatch.management.base import SourceCommand
from dispatch.management.solving import add_search_arguments, searching


class Command(SourceCommand):
    help = "Run the control room's solver on a DISPLIB problem."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("problem", type=Path, metavar="PROBLEM.json")
        add_search_arguments(parser, "SOLUTION.json")

    def handle(self, *args: Any, problem: Path, out: Path, **options: Any) -> None:
        given = read_problem(problem)
        with searching(options) as limits:
            from dispatch.domain.solver.search import Search

            search = Search(given, options["seed"], options["threads"])
            search.run(limits)
        if search.impossible:
            trains = ", ".join(map(str, search.impossible))
            cause = f"trains {trains} cannot run together" if search.impossible[1:] else f"train {trains} cannot run"
            raise CommandError(f"{problem}: no solution was found, because the problem is infeasible: {cause}.")
        if (solution := search.solution()) is None:
            raise CommandError(f"{problem}: no solution was found. There may be none, or it may take more --seconds.")
        write_file(out, solution_text(solution))
        self.stdout.write(f"Wrote {out}: objective {solution.cost}{', which is optimal' * search.optimal}.")
