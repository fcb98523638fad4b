"""Solvers by name."""

from bikeot.errors import InputError
from bikeot.solvers.base import Solver
from bikeot.solvers.dynamics import Dynamics
from bikeot.solvers.exact import Exact
from bikeot.solvers.shared import Shared

SOLVERS: dict[str, type[Solver]] = {"exact": Exact, "dynamics": Dynamics, "shared": Shared}


def solver_named(name: str) -> Solver:
    """The named solver with its default settings."""
    if name not in SOLVERS:
        raise InputError(f"There is no solver {name!r}. Choose from {', '.join(SOLVERS)}.")
    return SOLVERS[name]()
