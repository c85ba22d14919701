"""The processes that share a run: this one alone, or the ranks of an MPI job."""

import os
from typing import Any

from ..common.errors import InputError

_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE")
_LOCAL_SIZE_VARIABLES = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS")


def _from_environment(names: tuple[str, ...]) -> int:
    return next((int(os.environ[name]) for name in names if os.environ.get(name, "").isdigit()), 1)


class Cluster:
    """MPI is touched only under a launcher, so it is needed neither to build nor to run alone."""

    def __init__(self) -> None:
        self._world: Any = None
        if _from_environment(_SIZE_VARIABLES) > 1 or "PMIX_RANK" in os.environ:
            try:
                from mpi4py import MPI
            except ImportError:
                raise InputError(
                    "running under mpirun needs mpi4py; install python3-mpi4py"
                ) from None
            self._world = MPI.COMM_WORLD
        self.rank: int = self._world.rank if self._world else 0
        self.size: int = self._world.size if self._world else 1
        self.leads = self.rank == 0

    def cores(self) -> int:
        """This process's share of its machine."""
        return max(
            1,
            min(
                len(os.sched_getaffinity(0)),
                (os.cpu_count() or 1) // _from_environment(_LOCAL_SIZE_VARIABLES),
            ),
        )

    def gather(self, value: Any) -> list[Any]:
        """Every process's value. If any is an exception, all raise it, so that none hangs."""
        gathered = list(self._world.allgather(value)) if self._world else [value]
        for each in gathered:
            if isinstance(each, BaseException):
                raise each
        return gathered

    def on_leader(self, action: Any) -> Any:
        """Runs `action` on the leader alone, and gives all its result."""
        try:
            result = action() if self.leads else None
        except (ValueError, OSError) as error:
            result = error
        return self.gather(result)[0]
