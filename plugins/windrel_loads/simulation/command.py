"""The `windrel loads` command."""

import logging
import pickle
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

import windrel
from windrel import InputError
from windrel_loads.design_loads import Envelope, LifetimeLoads, lifetime_loads, load_envelope
from windrel_loads.design_loads.lifetime import YEAR
from windrel_loads.simulation import output
from windrel_loads.simulation.cycles import require_positive
from windrel_loads.simulation.files import SeriesFormat, distinct, matches
from windrel_loads.simulation.summary import Summariser, Summary, figures, is_invalid

_BYTES_WORTH_WORKERS = 50e6  # less is read in about the time that it takes to start them
log = logging.getLogger("windrel")


def loads(
    patterns: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Simulation files or tables, or globs in quotes.")
    ],
    slopes: Annotated[
        list[float] | None,
        typer.Option("--del", metavar="M", help="An S-N slope for equivalent loads; repeat it. 4 and 10 by default."),
    ] = None,
    channels: Annotated[
        list[str] | None,
        typer.Option("--channel", metavar="NAME", help="A channel or an expression; repeat it. All by default."),
    ] = None,
    skip: Annotated[float, typer.Option(metavar="SECONDS", help="Start-up time to drop, from the first sample.")] = 0,
    frequency: Annotated[
        float | None, typer.Option(metavar="HZ", help="Equivalent cycles a second; 1 by default.")
    ] = None,
    cycles: Annotated[
        float | None, typer.Option(metavar="N", help="Equivalent cycles for each whole file, and for the life.")
    ] = None,
    envelope: Annotated[
        bool, typer.Option("--envelope", help="Give the extremes over all files, with concurrent values.")
    ] = False,
    years: Annotated[
        float | None, typer.Option(metavar="N", help="Give equivalent loads of all files for a life of so many years.")
    ] = None,
    wind: Annotated[str | None, typer.Option(metavar="NAME", help="With --years: the wind speed's channel.")] = None,
    mean_wind: Annotated[
        float | None, typer.Option(metavar="M/S", help="With --years: the mean of a Rayleigh wind climate.")
    ] = None,
    weibull: Annotated[
        tuple[float, float] | None, typer.Option(metavar="A K", help="With --years: a Weibull scale and shape instead.")
    ] = None,
    bins: Annotated[
        str | None, typer.Option(metavar="3,5,7", help="With --years: the wind bins' edges. By default, from the runs.")
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write one row for each file here.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")] = False,
    workers: Annotated[int | None, typer.Option(help="How many cores to use; all by default.")] = None,
    dask: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask scheduler's cluster.")] = None,
) -> int:
    """Statistics and damage-equivalent loads of time series; lifetime loads and the envelope of a set.

    Exit status: 0 all is reported, 2 bad input or an unreadable file, 3 a reported channel holds NaN or infinity.
    """
    positive = [("--frequency", frequency), ("--cycles", cycles), ("--years", years), ("--mean-wind", mean_wind)]
    positive += [("--del", m) for m in slopes or ()] + [("--weibull", value) for value in weibull or ()]
    for option, value in positive:
        if value is not None:
            require_positive(value, option)
    if not skip >= 0:
        raise InputError(f"must be at least 0, not {skip:g}.", "--skip")
    if frequency and cycles:
        raise InputError("give --frequency or --cycles, not both.")
    if (envelope or years) and not channels:
        raise InputError("--envelope and --years need the loads, each as --channel NAME.")
    if not years and (wind or mean_wind or weibull or bins):
        raise InputError("--wind, --mean-wind, --weibull and --bins are for lifetime loads, so give --years too.")
    summarise = Summariser(
        channels=tuple(channels or ()),
        slopes=tuple(slopes or (4, 10)),
        skip=skip,
        frequency=frequency or 1,
        cycles=cycles,
    )
    files, errors = _find(patterns)
    if csv and csv.exists():
        _refuse_to_overwrite(csv, files)
    of_set: dict[str, LifetimeLoads | Envelope] = {}
    if years:
        if not wind or (mean_wind is None) == (weibull is None):
            raise InputError(
                "needs the wind speed's channel as --wind, and one of --mean-wind and --weibull.", "--years"
            )
        of_set["lifetime"] = lifetime_loads(
            patterns,
            summarise.channels,
            wind=wind,
            years=years,
            cycles=cycles or summarise.frequency * years * YEAR,
            slopes=summarise.slopes,
            mean_wind=mean_wind,
            wind_speed=windrel.Weibull(scale=weibull[0], shape=weibull[1]) if weibull else None,
            bins=_edges(bins) if bins else None,
            skip=skip,
        )
    if envelope:
        of_set["envelope"] = load_envelope(patterns, summarise.channels, skip=skip)
    for warning in dict.fromkeys(warning for result in of_set.values() for warning in result.warnings):
        log.warning(warning)
    if of_set and not as_json:
        for result in of_set.values():
            for table in result.tables():
                windrel.print_table(table)
        if not csv:
            return 0
    options = _Output(csv, as_json, {key: result.to_dict() for key, result in of_set.items()})
    return _report_files(summarise, files, errors, options, workers=workers, dask=dask)


class _Output(NamedTuple):
    csv: Path | None
    as_json: bool
    of_set: dict[str, Summary]


def _edges(text: str) -> list[float]:
    try:
        return [float(edge) for edge in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(
            f"must be wind speeds in m/s with commas between, as in 3,5,7, not '{text}'.", "--bins"
        ) from None


def _report_files(
    summarise: Summariser,
    files: list[Path],
    errors: list[Summary],
    wanted: _Output,
    *,
    workers: int | None,
    dask: str | None,
) -> int:
    """Write the statistics of each file, and return the exit status."""
    csv, as_json, of_set = wanted
    if workers is None and (len(files) < 2 or _is_small(files)):
        workers = 1
    total, unknown = len(files) + len(errors), False
    with ExitStack() as stack:
        cluster = None if dask is None else windrel.Cluster.build({"type": "dask", "address": dask})
        context = windrel.Context(workers=workers, executor=stack.enter_context(cluster.connect()) if cluster else None)
        draft = stack.enter_context(windrel.whole_file(csv)) if csv else None
        spool = stack.enter_context(tempfile.TemporaryFile())  # keeps memory flat, and the bar apart from the results
        with redirect_stdout(sys.stderr), windrel.progress_bar() as progress:
            for done, summary in enumerate(_summaries(summarise, files, context), 1):
                if "error" in summary:
                    errors.append(summary)
                else:
                    pickle.dump(summary, spool)
                    unknown = unknown or any(
                        None in figures(c).values() and not is_invalid(c) for c in summary["channels"]
                    )
                    for warning in summary["warnings"]:
                        log.warning(f"{summary['file']}: {warning}")
                progress(f"{done} of {len(files)} files", done / len(files))
        reported = total - len(errors)

        def summaries() -> Iterator[Summary]:
            spool.seek(0)
            return (pickle.load(spool) for _ in range(reported))

        if draft:
            output.write_csv(draft, summaries)
        if as_json:
            output.print_json(summaries(), errors, of_set)
        elif not csv:
            output.print_tables(summaries())
    for error in errors:
        log.error(f"{error['file']}: {error['error']}")
    if csv or (errors and reported):
        where = "" if not csv else f" in {csv}" if reported else f", so {csv} was not written"
        print(f"Reported {reported} of {total} files{where}.", file=sys.stderr)
    return 2 if errors else 3 if unknown else 0


def _summaries(summarise: Summariser, files: list[Path], context: windrel.Context) -> Iterator[Summary]:
    """One for each file, under the name that it was given by. If the workers fail, the files left have that error."""
    done = 0
    try:
        for file, summary in zip(files, context.map(summarise, files), strict=True):
            done += 1
            where = {"error": f"on a worker: {summary['error']}"} if context.executor and "error" in summary else {}
            yield summary | {"file": str(file)} | where
    except windrel.WindrelError as error:
        if not done:
            raise
        yield from ({"file": str(file), "error": str(error)} for file in files[done:])


def _find(patterns: list[str]) -> tuple[list[Path], list[Summary]]:
    files, errors = [], []
    for pattern in patterns:
        try:
            files += matches(pattern)
        except (InputError, OSError) as error:
            errors.append({"file": pattern, "error": str(error).removeprefix(f"{pattern}: ")})
    return distinct(files), errors


def _refuse_to_overwrite(csv: Path, files: list[Path]) -> None:
    is_input = any(file.exists() and csv.samefile(file) for file in files)
    if is_input or any(f.reads(csv) and csv.suffix != ".csv" for f in SeriesFormat.installed().values()):
        raise InputError(f"{csv} is a simulation file or an input, and was left as it is. Give another name.", "--csv")


def _is_small(files: list[Path]) -> bool:
    """The count matters too, since a header stands for data of unknown size."""
    return len(files) < 40 and sum(file.stat().st_size for file in files if file.exists()) < _BYTES_WORTH_WORKERS
