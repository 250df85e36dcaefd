"""Taking a function and its items to another process, and the results back."""

import io
import pickle
import sys
import threading
import uuid
from collections.abc import Callable
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from windrel.errors import WindrelError
from windrel.origins import is_library
from windrel.plugin.installation import installed, plugin_packages
from windrel.plugin.registry import registry
from windrel.reads import note, recording

Task = tuple[dict[str, str] | None, bytes, bytes]
"""What is installed here, if the worker's may differ; the function; the item."""

_packing = threading.Lock()


class UnsendableError(WindrelError):
    """Something cannot be rebuilt in another process."""


class ClusterError(WindrelError):
    """An executor cannot do the work. It is no AnalysisError, after which a solver might try another method."""


class PackedFunction:
    """A function as it is now, with copies of the user's own modules, to be called in a worker.

    Were the worker to import those modules, it would miss what the script has changed in them. Plugins are imported.
    A worker that is `remote` has its own installation and its own working folder.
    """

    def __init__(self, function: Callable[[Any], Any], *, remote: bool) -> None:
        plugins = plugin_packages()
        self._own = [
            module
            for name, module in sys.modules.copy().items()
            if _is_source(module, name) and not is_library(name) and name.partition(".")[0] not in plugins
        ]
        self._installed = installed() if remote else None
        self._classes: dict[int, type] = {}
        self.data = self._pack((function, uuid.uuid4().hex))  # so that no worker reuses the copy from an earlier run

    def task(self, item: Any) -> Task:
        """The argument of `perform`. Any executor can send it, since it is plain data."""
        return self._installed, self.data, self._pack(item)

    def result(self, reply: bytes) -> Any:
        """What the function returned. Copied classes are the originals again, which a copy would overwrite."""
        classes = self._classes

        class Unpickler(pickle.Unpickler):
            def find_class(self, module: str, name: str) -> Any:
                if (module, name) == (__name__, "_original"):
                    return classes.__getitem__
                return super().find_class(module, name)

        try:
            result, reads = Unpickler(io.BytesIO(reply)).load()
        except Exception as error:
            raise _unsendable(error) from error
        note(reads)
        return result

    def _pack(self, value: Any) -> bytes:
        import cloudpickle

        copied: dict[int, type] = {}

        def special(obj: Any, usual: Any) -> Any:
            if isinstance(obj, type) and usual is not NotImplemented:
                copied[id(obj)] = obj
            elif self._installed and isinstance(obj, Path) and (obj.exists() or set(str(obj)) & set("*?[")):
                return Path, (str(obj.expanduser().absolute()),)
            return usual

        pickler = _pickler(stream := io.BytesIO(), special)
        with _packing:
            own = [m for m in self._own if m.__name__ not in cloudpickle.list_registry_pickle_by_value()]
            try:
                for module in own:
                    cloudpickle.register_pickle_by_value(module)
                pickler.dump([value, copied])  # the classes are all noted by the time that it gets to them
            except Exception as error:
                raise _unsendable(error) from error
            finally:
                for module in own:
                    cloudpickle.unregister_pickle_by_value(module)
        self._classes |= copied
        return stream.getvalue()


def perform(task: Task) -> bytes:
    """A worker's side: the packed result of the function for the item, with the record of what it read."""
    registry()  # it loads the plugins that are single files, which no import would find
    wanted, packed_function, packed_item = task
    if wanted:
        _require(wanted)
    try:
        (function, _), classes = _unpack(packed_function)
        item, more = pickle.loads(packed_item)
    except Exception as error:
        if wanted and isinstance(error, ImportError):
            raise ClusterError(f"A worker lacks '{error.name}', which this work needs. Install it there.") from error
        raise _unsendable(error) from error
    with recording() as reads:
        result = function(item), reads
    keys = {id(cls): key for key, cls in (classes | more).items()}
    try:
        stream = io.BytesIO()
        _pickler(stream, lambda obj, usual: (_original, (keys[id(obj)],)) if id(obj) in keys else usual).dump(result)
    except Exception as error:
        raise _unsendable(error) from error
    return stream.getvalue()


def _require(wanted: dict[str, str]) -> None:
    """A plugin that the worker lacks altogether is reported where it is needed."""
    for name, release in installed().items():
        if wanted.get(name, release) != release:
            raise ClusterError(
                f"A worker has another version of {name}, {release}, than this machine, {wanted[name]}, so its "
                "numbers could differ. Install the same on both, and restart the workers."
            )


def _original(key: int) -> type:
    """Stands for a class of the client's in a reply, where `PackedFunction.result` replaces it."""
    raise pickle.UnpicklingError("Only the process that sent a class knows it.")


def _pickler(stream: io.BytesIO, special: Callable[[Any, Any], Any]) -> Any:
    """cloudpickle's, which asks `special` what to do with each object and its usual reduction."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, obj: Any) -> Any:
            if isinstance(obj, cached_property):  # without the lock that it has in Python 3.11
                return cached_property, (obj.func,), {"attrname": obj.attrname}
            return special(obj, super().reducer_override(obj))

    return Pickler(stream)


def _is_source(module: Any, name: str) -> bool:
    known = vars(module) if type(module) is type(sys) else {}
    return known.get("__name__") == name and str(known.get("__file__")).endswith(".py")


def _unsendable(error: Exception) -> UnsendableError:
    return UnsendableError(f"{type(error).__name__}: {error}")


_unpack = lru_cache(maxsize=1)(pickle.loads)
