"""The abstract cluster."""

from abc import abstractmethod
from concurrent.futures import Executor
from contextlib import AbstractContextManager

from windrel.plugin.pluggable import Pluggable


class Cluster(Pluggable):
    """Other machines to work on."""

    kind = "cluster"
    hook = "windrel_clusters"

    @abstractmethod
    def connect(self) -> AbstractContextManager[Executor]:
        """An executor for `Context`, or an error that says why the cluster cannot be used.

        Its attribute `workers` says how many tasks can run at once. When the cluster fails, its futures raise
        BrokenExecutor with the reason.
        """
