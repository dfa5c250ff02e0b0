"""`mrlib project`."""

import argparse
import sys

import mrlib
from mrlib.ages.projection import FIXED_RATES, check_names
from mrlib.commands.inputs import protect, systems_in
from mrlib.errors import InputError
from mrlib.files import exports
from mrlib.files.reading import blaming
from mrlib.files.writing import write_csv, write_table


def run(options: argparse.Namespace) -> None:
    protect([options.path, *options.scenario], [options.output])
    if options.compare and not options.scenario:
        raise InputError("there is nothing to compare. Give --scenario once for each file.")
    scenarios = [mrlib.read_scenario(path) for path in options.scenario]
    check_names(scenarios)
    named: dict[str, mrlib.Scenario | None] = {one.name: one for one in scenarios}
    if options.compare or not scenarios:
        named = {FIXED_RATES: None, **named}
    systems = systems_in(options, options.sex, every_sex=True)
    with blaming(options.path):
        futures = {
            name: {
                system.sex: mrlib.project(
                    system,
                    options.years,
                    start=options.start,
                    scenario=scenario,
                    method=options.method,
                    open_group=options.open_group,
                )
                for system in systems
            }
            for name, scenario in named.items()
        }
    if options.compare:
        name, table = "comparison", exports.comparison_table(futures)
    elif options.components:
        name, table = "components", exports.components_table(futures)
    else:
        name, table = "population", exports.population_table(futures)
    if options.output:
        write_table(name, table, options.output)
    else:
        write_csv(table, sys.stdout)
    for system in systems:
        if system.sex:
            print(f"mrlib: {system.sex}s: the births are {system.births_used}.", file=sys.stderr)
