"""Time and memory of `mrlib.analyze` on seeded, invented systems."""

import sys
import timeit
import tracemalloc
from functools import partial
from pathlib import Path

import mrlib

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support import invented


def analyze(system: mrlib.System) -> None:
    mrlib.analyze(system).to_dict()


def main() -> None:
    print("| Regions × ages | Time (ms) | Peak memory (MB) | Full matrix would take (MB) |")
    print("| --- | --: | --: | --: |")
    for regions, step, last in ((2, 5, 85), (100, 5, 85), (51, 1, 100), (400, 5, 85)):
        system = invented(0, regions=regions, step=step, last=last)
        seconds = min(timeit.repeat(partial(analyze, system), number=1, repeat=5))
        tracemalloc.start()
        analyze(system)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        size, full = f"{regions} × {len(system.ages)}", 8 * system.population.size**2
        print(f"| {size} | {1000 * seconds:,.0f} | {peak / 1e6:,.1f} | {full / 1e6:,.1f} |")


if __name__ == "__main__":
    main()
