"""`mrlib analyze`."""

import argparse
import json
from pathlib import Path

import mrlib
from mrlib.commands.inputs import protect, systems_in
from mrlib.errors import InputError
from mrlib.files.exports import result_tables
from mrlib.files.reading import blaming
from mrlib.files.writing import write_all
from mrlib.show.text import describe

EXAMPLE = "Slovenia and the rest of Yugoslavia, females, 1961"


def run(options: argparse.Namespace) -> None:
    protect([options.path], [options.report, options.tables])
    if options.path is not None:
        both = bool(options.report) and options.sex is None
        systems = systems_in(options, options.sex, every_sex=both)
    elif options.sex == "male" or options.sex_ratio or options.interval:
        raise InputError(f"the example is {EXAMPLE}. Give a file of your own for those options.")
    else:
        systems = [mrlib.example("yugoslavia")]
    source = options.path or f"Example: {EXAMPLE}"
    with blaming(source):
        result, *males = (
            mrlib.analyze(system, method=options.method, open_group=options.open_group)
            for system in systems
        )
    if options.tables:
        tables = result_tables(result)
        protect([options.path], [options.tables / f"{name}.csv" for name in tables])
        write_all(tables, options.tables)
    if options.report:
        title = (
            f"Regional population report: {Path(source).resolve().name}" if options.path else source
        )
        mrlib.write_report(result, options.report, title=title, other_sex=next(iter(males), None))
    if options.json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    else:
        print(source, describe(result), sep="\n")
