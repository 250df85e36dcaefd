"""A study's outcomes as text: the details of each, then one line each with its verdict."""

from collections.abc import Sequence

from windrel.analyses.outcome import Outcome, summary_table
from windrel.output.table import plain
from windrel.output.terminal import console, print_table


def show(outcomes: Sequence[Outcome], title: str, seed: int) -> None:
    screen = console()
    for outcome in outcomes:
        screen.print(plain(f"{outcome.kind}: {outcome.analysis.name}"), style="bold underline", end="\n\n")
        for table in outcome.answer.tables() if outcome.answer else []:
            print_table(table)
        notes = [f"Warning: {w}" for w in outcome.answer.warnings] if outcome.answer else [f"Error: {outcome.error}"]
        for note in notes:
            screen.print(plain(note), style="yellow", end="\n\n", soft_wrap=True)
    screen.print(plain(f"{title or 'Summary'} (seed {seed})"), style="bold underline", end="\n\n")
    kinds = dict.fromkeys(outcome.kind for outcome in outcomes)
    for kind in kinds:
        print_table(summary_table([o for o in outcomes if o.kind == kind], kind if len(kinds) > 1 else ""))
    if any(outcome.answer and outcome.answer.warnings for outcome in outcomes):
        screen.print("(!) has a warning above.")
