"""The `windrel schedule` command."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from windrel import Context, InputError, Study, print_table, suggest
from windrel_tower.analysis import Tower

log = logging.getLogger("windrel")


def schedule(
    study: Annotated[Path, typer.Argument(help="A study with a tower.")],
    file: Annotated[Path, typer.Argument(help="The file to write: .csv, or .yaml for windIO.")],
    by: Annotated[
        str, typer.Option(metavar="WAY", help="Whose walls: those sized by reliability or by factors, or those given.")
    ] = "reliability",
    name: Annotated[str | None, typer.Option(help="The tower's name, if the study has several.")] = None,
) -> int:
    """Size a study's tower, and save its wall schedule. The status is 1 if those walls fail a check."""
    loaded = Study.load(study)
    towers = {one.name: one for one in loaded.analyses if isinstance(one, Tower)}
    if name is not None and name not in towers:
        raise InputError(f"{study} has no tower called '{name}'. {suggest(name, towers)}", "--name")
    if name is None and (count := sum(isinstance(one, Tower) for one in loaded.analyses)) != 1:
        raise InputError(f"{study} has {count} towers." + (" Choose one with --name." if count else ""))
    tower = next(iter(towers.values())) if name is None else towers[name]
    if tower.sweep:
        raise InputError(f"{study} has a sweep over its tower, and so no one schedule.")
    answer = tower.answer(Context(seed=loaded.seed))
    answer.save(file, by)
    for warning in answer.warnings:
        log.warning("%s", warning)
    print_table(answer.schedule())
    return 0 if answer.meets(by) else 1
