"""The `mrlib` command."""

import argparse
import io
import json
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import mrlib
from mrlib.ages.growth import OpenGroup
from mrlib.ages.transitions import Method
from mrlib.errors import AssumptionWarning, InputError
from mrlib.files.reading import blaming, read_every_sex
from mrlib.files.writing import replacing, write_projections
from mrlib.flows.search import MOST_REGIONS
from mrlib.show.progress import progress_meter
from mrlib.show.text import describe, describe_equilibria

_EXAMPLE = "Slovenia and the rest of Yugoslavia, females, 1961"
_TABLE = "CSV file or workbook with columns region, age, population, births, deaths, to_<Region>..."


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 0, or 2 for a fault in the input."""
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # Windows would otherwise choke on some names
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", AssumptionWarning)
            options.run(options)
            sys.stdout.flush()
    except InputError as error:
        print(f"mrlib: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"mrlib: warning: {message}", file=sys.stderr)
    return 0


def _analyze(options: argparse.Namespace) -> None:
    if options.path is not None:
        system = mrlib.read(options.path, sex=options.sex)
    elif options.sex == "male":
        raise InputError(f"the example is {_EXAMPLE}. Give a file that has males.")
    else:
        system = mrlib.example("yugoslavia")
    source = options.path or f"Example: {_EXAMPLE}"
    with blaming(source):
        result = mrlib.analyze(system, method=options.method, open_group=options.open_group)
    if options.json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    else:
        print(source, describe(result), sep="\n")


def _project(options: argparse.Namespace) -> None:
    path, output = options.path, options.output
    systems = [mrlib.read(path, sex=options.sex)] if options.sex else read_every_sex(path)
    if output and output.exists() and output.samefile(path):
        raise InputError(f"{output}: this is the input file. Give --output another name.")
    with blaming(path):
        projections = {
            system.sex: mrlib.project(
                system,
                options.years,
                start=options.start,
                method=options.method,
                open_group=options.open_group,
            )
            for system in systems
        }
    if output:
        with replacing(output) as stream:
            write_projections(projections, stream)
    else:
        write_projections(projections, sys.stdout)


def _equilibria(options: argparse.Namespace) -> None:
    flows = mrlib.read_flows(options.path, natural_increase=options.natural_increase)
    with blaming(options.path), progress_meter(sys.stderr) as progress:
        found = mrlib.equilibria(
            mrlib.GravityModel.from_flows(flows),
            by_projection=options.by_projection,
            progress=progress,
        )
    if not options.json:
        print(options.path, describe_equilibria(flows, found), sep="\n")
        return
    listed = [
        {
            "shares": dict(zip(flows.regions, one.shares.tolist(), strict=True)),
            "growth_ratio": one.growth_ratio,
            "stable": one.stable,
        }
        for one in found
    ]
    result = {"regions": flows.regions, "equilibria": listed, "complete": not options.by_projection}
    print(json.dumps(result, indent=2, allow_nan=False))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="mrlib", description=mrlib.__doc__, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"mrlib {mrlib.__version__}")
    commands = parser.add_subparsers(title="commands", required=True)

    about = "life expectancy, net reproduction, stable growth, reproductive value and momentum"
    analyze = commands.add_parser("analyze", help=about, description=about, allow_abbrev=False)
    analyze.set_defaults(run=_analyze)
    analyze.add_argument("path", nargs="?", help=f"{_TABLE} (default: {_EXAMPLE})")
    analyze.add_argument("--json", action="store_true", help="print one JSON object")

    about = "the population by year, region and age, as CSV"
    project = commands.add_parser("project", help=about, description=about, allow_abbrev=False)
    project.set_defaults(run=_project)
    project.add_argument("path", help=_TABLE)
    project.add_argument("--years", type=float, required=True, help="a multiple of the age step")
    project.add_argument("--start", type=float, default=0, help="year of the counts (default: 0)")
    project.add_argument("--output", type=Path, help="file to write (default: standard output)")

    about = "where the gravity model of migration can come to rest"
    search = commands.add_parser("equilibria", help=about, description=about, allow_abbrev=False)
    search.set_defaults(run=_equilibria)
    search.add_argument("path", help="origin, destination, persons: one period, stayers included")
    search.add_argument(
        "--natural-increase", metavar="FILE", help="region, rate: per person per period"
    )
    search.add_argument(
        "--by-projection",
        action="store_true",
        help=f"needed beyond {MOST_REGIONS} regions; the list may then be incomplete",
    )
    search.add_argument("--json", action="store_true", help="print one JSON object")

    for command, default in ((analyze, "female"), (project, "both")):
        command.add_argument(
            "--sex", choices=["female", "male"], help=f"if the table has both (default: {default})"
        )
        command.add_argument(
            "--method",
            choices=get_args(Method),
            default="linear",
            help="how rates become probabilities (default: linear)",
        )
        command.add_argument(
            "--open-group",
            choices=get_args(OpenGroup),
            default="carry",
            help="carry the oldest group forward, or refill it from the one below as the "
            "original papers do (default: carry)",
        )
    return parser
