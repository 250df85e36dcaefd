"""The `windrel` command."""

import argparse
import contextlib
import functools
import io
import logging
import os
import sys
import traceback
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Annotated, Any

import typer

from windrel import __version__
from windrel.cli import listing
from windrel.cli.pipes import surviving_closed_pipes
from windrel.cli.running import JsonFlag, run, say
from windrel.errors import InputError, WindrelError
from windrel.output.terminal import print_json
from windrel.plugin.registry import COMMANDS, load_plugin, registry
from windrel.reads import recording
from windrel.studies.study import FORMAT


def list_installed(
    name: Annotated[str | None, typer.Argument(help="Show this one's fields and defaults.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List what is installed, by kind and plugin."""
    entries = listing.describe(name)
    if as_json:
        print_json({"format": FORMAT, "installed": entries, "faults": registry().faults})
    else:
        listing.show(entries, detailed=name is not None)


def init(file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("study.toml")) -> None:
    """Write a commented study that runs as it is."""
    try:
        with file.open("xb") as stream:
            stream.write((resources.files(__name__) / "starter.toml").read_bytes())
    except FileExistsError:
        raise InputError(f"{file} already exists and was left as it is. Give another name.") from None
    except OSError as error:
        raise InputError(f"{file} cannot be written: {error.strerror}.") from None
    name = f'"{file}"' if " " in str(file) else file
    say(f"Wrote {file}. Run it with: windrel run {name}")


def _guarded(command: Callable[..., int | None]) -> Callable[..., None]:
    """Turn a command's return value and errors into an exit status."""

    @functools.wraps(command)
    def guarded(*args: Any, **kwargs: Any) -> None:
        try:
            status = command(*args, **kwargs)
        except (typer.Exit, typer.Abort, typer.BadParameter, BrokenPipeError):
            raise
        except (WindrelError, OSError) as error:
            say(f"error: {error}")
            status = 2 if isinstance(error, InputError | OSError) else 3
        except Exception as error:  # Python's own status, 1, would read as a missed target
            logging.getLogger("windrel").debug("The command raised an exception.", exc_info=True)
            say(f"error: {type(error).__name__}: {error}. Set WINDREL_DEBUG=1 to see where.")
            status = 3
        raise typer.Exit(status or 0)

    return guarded


_PLUGIN_HELP = "Load a local Python file as a plugin, which runs its code. It may stand anywhere, and be repeated."


def _version(asked: bool) -> None:
    if asked:
        print(f"windrel {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
    plugin: Annotated[list[Path] | None, typer.Option(metavar="FILE.py", help=_PLUGIN_HELP)] = None,
) -> None:
    """Probabilistic design of structures."""


def application() -> typer.Typer:
    """The command line, with the commands that plugins add."""
    app = typer.Typer(callback=_options, no_args_is_help=True, add_completion=False, rich_markup_mode=None)
    own: dict[str, Callable[..., int | None]] = {"run": run, "list": list_installed, "init": init}
    for name, command in own.items():
        app.command(name)(_guarded(command))
    added = registry().entries(COMMANDS)
    for name, command, plugin in added:
        try:
            if name in own:
                raise InputError("windrel has a command of that name")
            trial = typer.Typer()
            trial.command(name)(command)
            typer.main.get_command(trial)
        except Exception as error:
            say(f"warning: Plugin '{plugin}' cannot add the command '{name}': {error}")
        else:
            if sum(entry.name == name for entry in added) == 1:
                app.command(name)(_guarded(command))
    return app


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"{record.levelname.lower()}: {record.getMessage()}")
        if record.exc_info:
            for line in "".join(traceback.format_exception(*record.exc_info)).splitlines():
                say(line)


def _with_local_plugins(arguments: list[str]) -> list[str]:
    """Load the files of --plugin and return the other arguments. It comes first, since a plugin may add commands."""
    parser = argparse.ArgumentParser(prog="windrel", add_help=False, allow_abbrev=False)
    parser.add_argument("--plugin", action="append", default=[], metavar="FILE.py")
    options, rest = parser.parse_known_args(arguments)
    try:
        for file in options.plugin:
            load_plugin(file)
    except InputError as error:
        say(f"error: {error}")
        sys.exit(2)
    return rest


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    logging.getLogger("windrel").setLevel(logging.DEBUG if os.environ.get("WINDREL_DEBUG") else logging.WARNING)
    logging.root.addHandler(messages := _Messages())
    try:
        with surviving_closed_pipes(), recording():
            with contextlib.redirect_stdout(sys.stderr), recording(remember=True):
                arguments = _with_local_plugins(sys.argv[1:])
                app = application()
            app(arguments, prog_name="windrel")
    finally:
        logging.root.removeHandler(messages)
