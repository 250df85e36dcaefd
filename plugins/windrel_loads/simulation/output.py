"""Summaries as tables, JSON and CSV. Each writer holds one file's summary at a time."""

import csv
import json
import logging
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import windrel
from windrel_loads.simulation.summary import Summary, figures


def print_tables(summaries: Iterable[Summary]) -> None:
    for summary in summaries:
        channels = summary["channels"]
        windrel.print_table(
            windrel.Table(
                title=f"{summary['file']}: {summary['samples']} samples, {summary['duration']:g} s",
                columns=["channel", "unit", *figures(channels[0])],
                rows=[[channel["name"], _unit(channel), *figures(channel).values()] for channel in channels],
            )
        )


def _unit(channel: Summary) -> str:
    return f"{channel['unit']}, circular" if channel.get("circular") else str(channel["unit"])


def print_json(summaries: Iterable[Summary], errors: list[Summary], of_set: Mapping[str, Summary]) -> None:
    """`of_set` has what was found for all the files together, by its key."""
    print('{"format": 1, "files": [', end="")
    for i, summary in enumerate(summaries):
        print("," if i else "", json.dumps(summary, allow_nan=False), sep="\n", end="")
    more = "".join(f',\n"{key}": {json.dumps(value, allow_nan=False)}' for key, value in of_set.items())
    print(f'\n], "errors": {json.dumps(errors)}{more}}}')


def write_csv(file: Path, summaries: Callable[[], Iterable[Summary]]) -> None:
    """One row for each file, and columns for every channel that any of them has."""
    first: dict[str, Summary] = {}
    mixed, plain = set(), True
    for summary in summaries():
        plain &= summary["file"].isascii()
        for channel in summary["channels"]:
            key, unit = channel["name"].casefold(), channel["unit"]
            usual = first.setdefault(key, channel)["unit"]
            if unit.replace("sec", "s") != usual.replace("sec", "s") and (key, unit) not in mixed:
                mixed.add((key, unit))
                logging.getLogger("windrel").warning(
                    f"{summary['file']}: '{channel['name']}' is in '{unit}' here and in '{usual}' in an earlier file. "
                    "The CSV does not convert units."
                )
    if not first:
        return
    names = [f"{channel['name']}_{key}" for channel in first.values() for key in figures(channel)]
    titles = [windrel.spreadsheet_text(name) for name in names]
    absent = [""] * (len(titles) // len(first))
    encoding = "ascii" if plain and "".join(titles).isascii() else "utf-8-sig"  # Excel needs the mark to see UTF-8
    with file.open("w", encoding=encoding, errors="backslashreplace", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(["file", "duration", *titles])
        for summary in summaries():
            cells = {channel["name"].casefold(): figures(channel).values() for channel in summary["channels"]}
            row = ["NaN" if cell is None else cell for key in first for cell in cells.get(key, absent)]
            writer.writerow([windrel.spreadsheet_text(summary["file"]), summary["duration"], *row])
        stream.flush()
        os.fsync(stream.fileno())
