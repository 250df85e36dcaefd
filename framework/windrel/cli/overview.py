"""A study's outcomes as text: the details of each, then one line each with its verdict."""

from collections.abc import Sequence

import attrs

from windrel.analyses.answer import stated_in
from windrel.analyses.notes import shown_warnings
from windrel.analyses.outcome import Outcome, summary_table
from windrel.output.table import plain
from windrel.output.terminal import console, print_table


def show(outcomes: Sequence[Outcome], title: str, seed: int) -> None:
    screen = console()
    shown = []
    for outcome, warnings in zip(outcomes, shown_warnings(outcomes), strict=True):
        screen.print(plain(f"{outcome.kind}: {outcome.analysis.name}"), style="bold underline", end="\n\n")
        if outcome.answer is None:
            screen.print(plain(f"Error: {outcome.error}"), style="yellow", end="\n\n", soft_wrap=True)
        else:
            for table in outcome.answer.tables():
                print_table(table)
            if assumed := [f"- {a.text} {a.effect} ({a.source}; set by {a.name})" for a in stated_in(outcome.answer)]:
                screen.print("Assumptions", style="bold")
                screen.print("\n".join(map(plain, assumed)), end="\n\n", soft_wrap=True)
            for warning in warnings:
                screen.print(plain(f"Warning: {warning}"), style="yellow", end="\n\n", soft_wrap=True)
        shown.append((outcome, bool(warnings)))
    screen.print(plain(f"{title or 'Summary'} (seed {seed})"), style="bold underline", end="\n\n")
    kinds = dict.fromkeys(outcome.kind for outcome in outcomes)
    for kind in kinds:
        same = [(outcome, warned) for outcome, warned in shown if outcome.kind == kind]
        table = summary_table([outcome for outcome, _ in same], kind if len(kinds) > 1 else "")
        rows = [
            row if warned else [*row[:-1], row[-1].removesuffix(" (!)")]
            for row, (_, warned) in zip(table.rows, same, strict=True)
        ]
        print_table(attrs.evolve(table, rows=rows))
    if any(warned for _, warned in shown):
        screen.print("(!) has a warning above.")
