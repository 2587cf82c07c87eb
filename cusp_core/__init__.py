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

__version__ = "0.7.0"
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
    "save_figure",
]

# Imported on first use, so that `cusp --help` does not wait for NumPy and Numba.
_HOMES = {
    "CuspFactorAnalysis": "estimator",
    "Dataset": "reading.dataset",
    "InputError": "errors",
    "Posterior": "api",
    "Prior": "model.priors.prior",
    "PriorDraws": "model.priors.resolved",
    "ResolvedPrior": "model.priors.resolved",
    "Solution": "factors.solution.tables",
    "compare": "studies.comparison",
    "count_map": "teaching.mapping",
    "example": "reading.examples",
    "fit": "api",
    "load": "api",
    "plot_prior": "plots.gallery",
    "read": "reading.reader",
    "save_figure": "plots.gallery",
}

if TYPE_CHECKING:
    from cusp_core.api import Posterior, fit, load
    from cusp_core.errors import InputError
    from cusp_core.estimator import CuspFactorAnalysis as CuspFactorAnalysis
    from cusp_core.factors.solution.tables import Solution
    from cusp_core.model.priors.prior import Prior
    from cusp_core.model.priors.resolved import PriorDraws, ResolvedPrior
    from cusp_core.plots.gallery import plot_prior, save_figure
    from cusp_core.reading.dataset import Dataset
    from cusp_core.reading.examples import example
    from cusp_core.reading.reader import read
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
