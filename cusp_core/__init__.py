"""How many factors are in my data, and how sure can I be?

Start with `fit`. The names that `dir` lists are the public interface; every submodule is private.

>>> import cusp_core
>>> posterior = cusp_core.fit(cusp_core.example("holzinger"), columns="x1:x9")
>>> posterior.summary()["answer"]["count"]
3
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

__version__ = "0.6.0"
# Without CuspFactorAnalysis, so that `import *` needs no scikit-learn.
__all__ = [
    "Dataset",
    "InputError",
    "Posterior",
    "Prior",
    "PriorDraws",
    "ResolvedPrior",
    "Solution",
    "compare",
    "count_map",
    "example",
    "fit",
    "load",
    "plot_prior",
    "read",
]

# Imported on first use, so that `cusp --help` does not wait for NumPy and Numba.
_HOMES = {
    "CuspFactorAnalysis": "estimator",
    "Dataset": "data.dataset",
    "InputError": "errors",
    "Posterior": "api",
    "Prior": "priors.prior",
    "PriorDraws": "priors.resolved",
    "ResolvedPrior": "priors.resolved",
    "Solution": "posterior.solution",
    "compare": "studies.comparison",
    "count_map": "teaching.mapping",
    "example": "data.examples",
    "fit": "api",
    "load": "api",
    "plot_prior": "plots.gallery",
    "read": "data.reader",
}

if TYPE_CHECKING:
    from cusp_core.api import Posterior, fit, load
    from cusp_core.data.dataset import Dataset
    from cusp_core.data.examples import example
    from cusp_core.data.reader import read
    from cusp_core.errors import InputError
    from cusp_core.estimator import CuspFactorAnalysis as CuspFactorAnalysis
    from cusp_core.plots.gallery import plot_prior
    from cusp_core.posterior.solution import Solution
    from cusp_core.priors.prior import Prior
    from cusp_core.priors.resolved import PriorDraws, ResolvedPrior
    from cusp_core.studies.comparison import compare
    from cusp_core.teaching.mapping import count_map
else:  # a type checker would take any misspelt name for one of these

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    optional = ["CuspFactorAnalysis"] if find_spec("sklearn") else []
    return [*__all__, *optional, "__version__"]
