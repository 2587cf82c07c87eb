"""How many factors are in my data, and how sure can I be?

The names in `__all__` are the public interface; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cusp_core.api import Posterior, fit, load
    from cusp_core.data.reader import read
    from cusp_core.errors import InputError
    from cusp_core.priors.prior import Prior
    from cusp_core.studies.comparison import compare

__version__ = "0.3.0"
__all__ = ["InputError", "Posterior", "Prior", "compare", "fit", "load", "read"]

# Imported on first use, so that `cusp --help` does not wait for NumPy and Numba.
_HOMES = {
    "InputError": "errors",
    "Posterior": "api",
    "Prior": "priors.prior",
    "compare": "studies.comparison",
    "fit": "api",
    "load": "api",
    "read": "data.reader",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
