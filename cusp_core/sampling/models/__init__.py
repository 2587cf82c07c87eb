"""The models, by the name of their spike or else their family. See docs/architecture.md."""

from cusp_core.priors.resolved import ResolvedPrior
from cusp_core.sampling.models.base import Model
from cusp_core.sampling.models.dirac import DiracModel
from cusp_core.sampling.models.multiplicative_gamma import MultiplicativeGammaModel
from cusp_core.sampling.models.triple_gamma import TripleGammaModel
from cusp_core.sampling.settings import Settings

MODELS: dict[str, type[Model]] = {
    "triple_gamma": TripleGammaModel,
    "dirac": DiracModel,
    "mgp": MultiplicativeGammaModel,
}


def build_model(prior: ResolvedPrior, settings: Settings) -> Model:
    return MODELS[prior.values.get("spike", prior.values["family"])](prior, settings)
