"""A result as named tables of numbers, for spreadsheets and for Python."""

from contextlib import suppress
from dataclasses import asdict

import numpy as np
import pandas as pd

from cusp_core.errors import InputError
from cusp_core.factors.counting.classical import RULES
from cusp_core.factors.covariance import covariance_interval, mean_covariance
from cusp_core.factors.holding.confirming import scale_correlations
from cusp_core.factors.inference import Inference
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.factors.solution.scores import scores_with_ids
from cusp_core.factors.solution.tables import Solution
from cusp_core.model.draws import pooled
from cusp_core.reading.kinds import Terms
from cusp_core.report.caveats import h_star_count

SURE_ITEM = 0.8  # share of resamples in which an item must keep its scale, or be marked as doubtful
_MOST_IN_A_COVARIANCE = 300  # variables
_LEAST_LIKELY = 0.01  # support or probability from which a count is listed


def scales_legend(terms: Terms) -> str:
    return (
        f"Strongest {terms.items} first. A minus marks {terms.an_item} that runs the other way, "
        f"and a question mark one with split evidence, or that keeps its {terms.scale} in under "
        f"{SURE_ITEM:.0%} of resamples."
    )


def count_table(result: Inference) -> pd.DataFrame:
    laws = {"prior": result.draws.h_star_prior.pmf, "posterior": result.draws.h_star.pmf}
    return pd.DataFrame(laws).rename_axis("factors")


def support_table(result: Inference) -> pd.DataFrame:
    return pd.DataFrame({"support": result.counts.ladder.pmf}).rename_axis("scales").iloc[1:]


def likely_counts(result: Inference) -> pd.DataFrame:
    """A column for each count with at least 1% of the support or of the posterior of H*."""
    has_support = result.counts.tells_of_scales and result.counts.ladder.has_scales
    laws = {"Support by scales": result.counts.ladder.pmf} if has_support else {}
    laws["Probability of H*"] = result.draws.h_star.pmf
    table = pd.DataFrame({name: pd.Series(pmf) for name, pmf in laws.items()}).fillna(0)
    return table[table.max(axis=1) >= _LEAST_LIKELY].rename_axis("Factors").T


def rules_table(result: Inference, every_rule: bool = False) -> pd.DataFrame:
    """The count by each rule that suits this kind of table, or by `every_rule`."""
    counts: dict[str, int | None] = {}
    if every_rule or result.dataset.is_questionnaire:
        counts["Count by scales"] = (
            result.counts.ladder.count if result.counts.ladder.has_scales else None
        )
    name = "Bayesian count, H*"
    counts[name if every_rule else h_star_count(result).after(name)] = result.draws.h_star.mode
    classical = result.counts.findings.classical if every_rule else result.counts.suited_rules
    counts |= {RULES[rule]: count for rule, count in classical.items()}
    return pd.Series(counts, dtype="Int64").rename_axis("rule").to_frame("factors")


def strength_table(result: Inference) -> pd.DataFrame:
    """The posterior of the strengths d, the eigenvalues of βᵀΣ⁻¹β, largest first.

    A factor of strength d correlates √(d / (1 + d)) with its best score.
    """
    draws = pooled(result.draws.strengths)
    low, high = np.quantile(draws, [0.05, 0.95], axis=0)
    columns = {"strength": draws.mean(axis=0), "5%": low, "95%": high}
    columns["score correlation"] = np.sqrt(draws / (1 + draws)).mean(axis=0)
    return pd.DataFrame(columns, pd.RangeIndex(1, draws.shape[1] + 1, name="factor"))


def convergence_table(result: Inference) -> pd.DataFrame:
    rows = {trace.label: asdict(result.diagnostics[name]) for name, trace in result.traces.items()}
    table = pd.DataFrame(rows).T.rename(columns={"ess": "effective draws", "rhat": "R-hat"})
    return table.rename_axis("quantity")


def with_wording(table: pd.DataFrame, solution: Solution) -> pd.DataFrame:
    """Adds the items' wording, if any, as the last column, so that no other column moves."""
    wording = [solution.wording.get(item, "") for item in table.index]
    return table.assign(wording=wording) if solution.wording else table


def loadings_beside_intervals(assessment: Assessment) -> pd.DataFrame:
    """Each loading beside the ends of its 90% interval, with the items sorted by scale."""
    solution = assessment.solution
    parts = {"": solution.pattern, " 5%": solution.lower, " 95%": solution.upper}
    columns = [
        part[factor].rename(factor + suffix)
        for factor in solution.factor_names
        for suffix, part in parts.items()
    ]
    places = assessment.scales["scale"].astype("str")
    labels = with_wording(places.to_frame(assessment.result.dataset.terms.scale), solution)
    return pd.concat([labels, *columns, solution.communalities], axis=1).loc[assessment.item_order]


def threshold_table(result: Inference) -> pd.DataFrame:
    data = result.dataset
    if not data.ordinal:
        raise InputError(
            "Only the ordinal likelihood has thresholds: fit with likelihood='ordinal'."
        )
    cuts = result.cuts[data.ratings.is_ordinal, 1:-1]
    names = [f"threshold {k + 1}" for k in range(cuts.shape[1])]
    return pd.DataFrame(
        np.where(np.isinf(cuts), np.nan, cuts), pd.Index(data.ordinal, name="variable"), names
    )


def factor_table(solution: Solution) -> pd.DataFrame:
    return solution.factor_correlations.join(solution.variance_explained)


def scale_correlations_if_any(assessment: Assessment) -> pd.DataFrame | None:
    """From the model without cross-loadings; None for one scale, or if it cannot be fitted."""
    with suppress(InputError):
        return scale_correlations(assessment) if len(assessment.members) > 1 else None
    return None


def _in_item_order(table: pd.DataFrame, assessment: Assessment) -> pd.DataFrame:
    order = [item for item in assessment.item_order if item in table.index]
    is_square = list(table.columns) == list(table.index)
    return table.loc[order, order if is_square else slice(None)]


def scales_in_brief(assessment: Assessment) -> pd.DataFrame:
    """A row for each scale. A minus marks a reversed item, a question mark a doubtful one."""

    scales, torn = assessment.scales, assessment.torn

    def marked(item: str) -> str:
        doubt = "?" if scales["probability"][item] < SURE_ITEM or item in torn else ""
        return f"{'−' if scales['loading'][item] < 0 else ''}{item}{doubt}"

    rows = {name: ", ".join(map(marked, items)) for name, items in assessment.members.items()}
    if len(unplaced := scales.index[scales["scale"].isna()]):
        rows["none"] = ", ".join(unplaced)
    terms = assessment.result.dataset.terms
    return pd.Series(rows).rename_axis(terms.scale).to_frame(terms.items)


def row_weights(result: Inference) -> pd.Series:
    data = result.dataset
    data.check_not_withheld()
    if not result.tails:
        raise InputError(
            "Only the Student t likelihood weighs the rows: fit with it.",
            {"likelihood": "student_t"},
        )
    return pd.Series(result.tails.weights, pd.Index(data.file_rows + 1, name="row"), name="weight")


def _scale_tables(assessment: Assessment, for_people: bool) -> dict[str, pd.DataFrame | None]:
    solution, fits = assessment.solution, assessment.fits
    flags = [(flag.item, flag.probability, flag.sentence) for flag in assessment.flags]
    ends = pd.DataFrame.from_dict(assessment.response_scales, "index", float, ["lowest", "highest"])
    return {
        "Scales": with_wording(assessment.scales.astype({"scale": "str"}), solution),
        "Reliability": assessment.reliability,
        "General factor": assessment.general_factor,
        "Item statistics": with_wording(assessment.item_statistics.join(ends), solution),
        "Fit": fits.drop(columns="variance_explained", errors="ignore") if for_people else fits,
        "Items to look at": pd.DataFrame(
            flags, columns=["variable", "probability", "why"]
        ).set_index("variable"),
    }


def _solution_tables(assessment: Assessment, for_people: bool) -> dict[str, pd.DataFrame]:
    solution, data = assessment.solution, assessment.result.dataset
    with_scales = data.is_questionnaire or not for_people
    loadings = with_wording(solution.pattern.join(solution.communalities), solution)
    tables = {
        "Loadings": loadings_beside_intervals(assessment) if for_people else loadings,
        "Loadings lower": solution.lower,
        "Loadings upper": solution.upper,
        "Factor correlations": factor_table(solution),
        "Factor correlations lower": solution.factor_correlations_lower,
        "Factor correlations upper": solution.factor_correlations_upper,
        "Scale correlations": scale_correlations_if_any(assessment) if with_scales else None,
        "Residual correlations": assessment.check.residuals,
    }
    tables |= _scale_tables(assessment, for_people) if with_scales else {}
    if not (data.is_matrix or data.withheld):
        tables["Factor scores"] = scores_with_ids(assessment, with_means=with_scales)
    return {name: table for name, table in tables.items() if table is not None and len(table)}


def _covariance_tables(result: Inference) -> dict[str, pd.DataFrame]:
    """The corner of each says its units. Beyond some size, only Python gives them."""
    if len(result.dataset.columns) > _MOST_IN_A_COVARIANCE:
        return {}
    own_units = not result.dataset.ordinal
    matrices = mean_covariance(result, own_units), *covariance_interval(result, 0.9, own_units)
    parts = {"": "posterior mean", " lower": "5% quantile", " upper": "95% quantile"}
    return {
        f"Covariance{suffix}": table.rename_axis(f"{what}, in {table.attrs['units']} units")
        for (suffix, what), table in zip(parts.items(), matrices, strict=True)
    }


def all_frames(
    result: Inference, assessment: Assessment | None, for_people: bool = False
) -> dict[str, pd.DataFrame]:
    """`for_people` sorts the items by scale, puts the intervals beside the loadings, and spares
    measurements a questionnaire's tables. Programs get the same tables for both kinds."""
    with_scales = result.dataset.is_questionnaire or not for_people
    values = result.correlations.eigenvalues
    eigenvalues = {"eigenvalue": values, "parallel analysis": result.counts.findings.noise_line}
    tables = {
        "Number of factors": count_table(result),
        **({"Count by scales": support_table(result)} if with_scales else {}),
        "Classical rules": rules_table(result, every_rule=with_scales),
        "Eigenvalues": pd.DataFrame(
            eigenvalues, pd.RangeIndex(1, len(values) + 1, name="component")
        ),
        "Strengths": strength_table(result),
        "Convergence": convergence_table(result),
    }
    tables |= _solution_tables(assessment, for_people) if assessment else {}
    tables |= _covariance_tables(result)
    if result.dataset.ordinal:
        names = pd.Index(result.dataset.columns, name="variable")
        tables["Thresholds"] = threshold_table(result)
        tables["Latent correlations"] = pd.DataFrame(result.correlations.matrix, names, list(names))
    if result.tails and not result.dataset.withheld:
        tables["Row weights"] = row_weights(result).to_frame()
    for name, table in tables.items():
        if for_people and assessment and table.index.name == "variable" and table.index.is_unique:
            tables[name] = _in_item_order(table, assessment)
    tables["Columns"] = result.dataset.column_sheet()
    if dropped := result.dataset.dropped:
        tables["Columns left out"] = pd.Series(dropped).rename_axis("column").to_frame("why")
    return tables
