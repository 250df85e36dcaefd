"""Whose code a module is: a library's, windrel's or the user's."""

import sys
import sysconfig
import time
from functools import cache
from importlib import metadata
from pathlib import Path

STARTED = time.time()
"""A file that was edited after this may not hold the code that runs."""

_PYTHONS_OWN = (sysconfig.get_path("stdlib"), str(Path(sys.base_prefix, "DLLs")))


def is_library(name: str | None) -> bool:
    """Whether the module is part of Python, of windrel or of an installed package, and so is not edited."""
    module = sys.modules.get(name or "")
    if name is None or module is None or name == "__main__":
        return False
    top = name.partition(".")[0]
    file = vars(module).get("__file__")
    place = file or next(iter(vars(module).get("__path__") or ()), "")
    if top == "windrel" or "site-packages" in place or "dist-packages" in place:
        return True
    if top in sys.stdlib_module_names or top.startswith("_sysconfigdata"):
        return not file or file.startswith(_PYTHONS_OWN)
    return not place and top != name and is_library(top)


@cache
def built_in() -> frozenset[str]:
    """The packages that come with windrel."""
    return frozenset(point.module.partition(".")[0] for point in metadata.distribution("windrel").entry_points)


def is_users(name: str | None) -> bool:
    return not is_library(name) and str(name).partition(".")[0] not in built_in()


def users_modules() -> dict[str, str]:
    """The file of each module of the user's that is loaded, by the module's name. A script is "__main__"."""
    files = {name: getattr(module, "__dict__", {}).get("__file__") for name, module in sys.modules.copy().items()}
    files.pop("__mp_main__", None)  # another name for it
    return {name: file for name, file in files.items() if isinstance(file, str) and is_users(name)}
