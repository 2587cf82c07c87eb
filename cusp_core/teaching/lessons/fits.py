"""The small fits behind the lessons, and how their counts are shown."""

from cusp_core.factors.inference import Inference
from cusp_core.model.priors.prior import Prior
from cusp_core.model.settings import Settings
from cusp_core.plots import counts
from cusp_core.plots.style import Figure, with_unsettled
from cusp_core.reading.dataset import Dataset
from cusp_core.report.caveats import h_star_count
from cusp_core.runs.fitting import run_to_end
from cusp_core.runs.planning import plan

SHORT = Settings(chains=2, draws=3000, warmup=1000)


def fit(data: Dataset, prior: Prior, settings: Settings = SHORT) -> Inference:
    return Inference(run_to_end(plan(data, prior, settings)))


def against_truth(result: Inference, truth: int, last: int, index: int = 0) -> Figure:
    drawn = counts.prior_and_posterior(
        result.draws.h_star_prior.pmf, result.draws.h_star.pmf, index, truth, last
    )
    # A narrow figure's legend has room for two short names, so the line is labelled in place.
    drawn["data"][-1]["showlegend"] = False
    side = "right" if 3 * truth > last else "left"
    place = {"x": truth, "y": 1, "xanchor": side, "yanchor": "top", "showarrow": False}
    drawn["layout"]["annotations"] = [place | {"text": "True count", "font": {"size": 13}}]
    return drawn if result.draws.settled else with_unsettled(drawn, ["Posterior"], "Not settled")


def finds(result: Inference) -> str:
    count = h_star_count(result)
    return f"{'finds' if count.settled else 'has'} {count.brief}"
