"""Projections as CSV, written whole or not at all."""

import csv
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from mrlib.ages.projection import Projection
from mrlib.errors import InputError


def write_projections(projections: Mapping[str | None, Projection], stream: TextIO) -> None:
    """Write ``year,region,age,population``, and a last column ``sex`` unless the key is None."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(["year", "region", "age", "population"] + ["sex"] * (None not in projections))
    for t, year in enumerate(next(iter(projections.values())).years):
        for sex, projection in projections.items():
            for region, people in zip(projection.regions, projection.population[t].T, strict=True):
                writer.writerows(
                    [year, as_text(region), age, count, *([sex] if sex else [])]
                    for age, count in zip(projection.ages, people.tolist(), strict=True)
                )


def as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """A stream whose text takes the place of `path` only once all of it has been written."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            with path.open("w", encoding="utf-8", newline="") as stream:
                yield stream
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}.part")
        try:
            with draft.open("w", encoding="utf-8", newline="") as stream:
                yield stream
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Name a file in a folder that exists "
            "and that you can write to."
        ) from None
