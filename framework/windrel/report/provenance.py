"""What is needed to repeat a run."""

import os
import platform
from importlib import metadata
from pathlib import Path

from windrel.cache.inputs import input_files
from windrel.output.table import Table
from windrel.plugin.registry import registry
from windrel.reading import sha256
from windrel.reads import Reads
from windrel.studies.study import Study


def hashes(study: Study, reads: Reads) -> Table:
    """Each input file and each module of the user's, by its path from the study file, whose text is shown apart."""
    rows = []
    files = {Path(os.path.normpath(file.absolute())) for file in (*input_files(study), *reads.paths())}
    for file in sorted(files - {Path(os.path.normpath(Path(study.file).absolute()))}):
        try:
            digest = sha256(file)
        except OSError as error:
            digest = f"could not be read: {error.strerror}"
        try:
            rows.append([os.path.relpath(file, Path(study.file).parent), digest])
        except ValueError:  # on another drive
            rows.append([str(file), digest])
    return Table(title="Input files", columns=["file", "SHA-256"], rows=rows)


def versions() -> Table:
    plugins: dict[tuple[str, str], set[str]] = {("windrel", metadata.version("windrel")): set()}
    for point in metadata.entry_points(group="windrel"):
        if point.dist is not None:
            name = point.name if point.name in registry().modules else f"{point.name} (not loaded)"
            plugins.setdefault((point.dist.name, point.dist.version), set()).add(name)
    rows = [[*package, ", ".join(sorted(names))] for package, names in plugins.items()]
    rows += [[name, metadata.version(name), ""] for name in ("numpy", "scipy", "pystra")]
    rows.append(["Python", platform.python_version(), ""])
    return Table(title="Versions", columns=["package", "version", "plugins"], rows=rows)
