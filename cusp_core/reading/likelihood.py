"""Whether values count as normal, as ordered categories or as heavy-tailed, and why."""

import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cusp_core.arrays import Array
from cusp_core.errors import InputError, unknown_name
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.names import expand_columns
from cusp_core.reading.tails import tails_of
from cusp_core.system.caching import per_object
from cusp_core.wording.text import listing

LIKELIHOODS = ("gaussian", "ordinal", "student_t", "auto")
NAMES = {"gaussian": "Gaussian", "ordinal": "ordinal", "student_t": "Student t"}
TYPES = ("ordinal", "continuous")
# The most values of an ordinal column: by default (as from 0 to 10), and if the user marks it so.
MOST_CATEGORIES, MOST_STATED_CATEGORIES = 11, 100
# "auto" is ordinal if this share of the variables have so few categories,
_FEW_CATEGORIES, _FEW_SHARE = 3, 1 / 3
# or if the first and last deciles of the items' skews reach this size and lie this far apart.
_STRONG_SKEW, _SKEW_SPREAD = 1.0, 2.0
_MOST_AUTOMATIC_CELLS = 1_000_000  # a run takes about a minute of one core
_RARE_ANSWERS = 10  # an item draws a warning if fewer rows differ from its commonest answer
_RARELY_OTHER = 0.1  # the share of the rows on either side of a variable's usual value
_SAMPLE_ROWS = 20_000  # skews and quantiles are taken from at most this many rows
_ROWS_PER_LEVEL = 4  # fractional values count as categories with more rows than this for each


def _levels(data: Dataset, i: int) -> Array:
    """The sorted values of variable i, from the first rows alone if those have too many."""
    column = data.values[:, i]
    head = np.unique(column[:_SAMPLE_ROWS])
    many = np.count_nonzero(~np.isnan(head)) > MOST_STATED_CATEGORIES
    return head[~np.isnan(head)] if many else np.unique(column[~np.isnan(column)])


def category_counts(data: Dataset) -> dict[str, int]:
    """The number of categories of each column that has few values, whole or often repeated."""
    counts = {}
    for i, name in enumerate(() if data.is_matrix else data.columns):
        levels = _levels(data, i)
        is_discrete = not np.any(levels % 1) or _ROWS_PER_LEVEL * len(levels) < data.n_rows
        if len(levels) <= MOST_CATEGORIES and is_discrete:
            counts[name] = len(levels)
    return counts


def _skews(data: Dataset, names: list[str]) -> Array:
    """Each item's skewness, signed by its weight in the first principal component, so that
    reversing an item changes nothing."""
    rows = data.centred(slice(_SAMPLE_ROWS))[:, [data.columns.index(name) for name in names]]
    with np.errstate(invalid="ignore", divide="ignore"):
        rows = np.nan_to_num(rows / np.sqrt(np.mean(np.nan_to_num(rows) ** 2, axis=0)))
    observed_share = (
        1 - data.missing_per_column[[data.columns.index(name) for name in names]] / data.n_rows
    )
    direction = np.linalg.svd(rows[:2000], full_matrices=False)[2][0]
    return np.sign(direction) * np.mean(rows**3, axis=0) * np.sqrt(observed_share)


@per_object
def nearly_constant(data: Dataset) -> list[str]:
    """Variables with one value in nearly all rows. A Student t fit would shrink their spread to
    nothing, and weigh down every row that differs there."""
    rows = data.values[:: -(-data.n_rows // _SAMPLE_ROWS)]
    with warnings.catch_warnings(action="ignore"):  # of a variable that these rows lack
        low, high = np.nanquantile(rows, [_RARELY_OTHER, 1 - _RARELY_OTHER], axis=0)
    return [name for name, is_flat in zip(data.columns, low == high, strict=True) if is_flat]


def has_heavy_tails(data: Dataset) -> bool:
    """False for any questionnaire: in nearly all, careless answers look like heavy tails."""
    if data.is_questionnaire or data.is_matrix or data.notice("trend"):
        return False
    return not nearly_constant(data) and tails_of(data).are_heavy


def _why_not_student_t(data: Dataset) -> str:
    """What keeps "auto" from choosing the Student t likelihood; "" if nothing does."""
    if data.people.weights:
        return "the Student t likelihood cannot take weights"
    if data.values.size > _MOST_AUTOMATIC_CELLS:
        return "with so many rows the Student t likelihood is slow"
    return ""


def _for_measurements(data: Dataset) -> tuple[str, str]:
    """The likelihood that "auto" chooses for continuous variables, and why."""
    if not has_heavy_tails(data):
        why = "these are measurements" if data.is_questionnaire else "nothing points to heavy tails"
        if not data.is_questionnaire and nearly_constant(data):
            why = "some variables have one value in most rows, which heavy tails do not allow for"
        elif data.notice("trend"):
            why = "their tails cannot be judged beside a trend"
        return "gaussian", why
    why = "some rows are far more extreme than normal ones would be"
    if obstacle := _why_not_student_t(data):
        return "gaussian", f"{why}, but {obstacle}"
    return "student_t", why


def recommendation(data: Dataset) -> tuple[str, str]:
    """What "auto" chooses, and why. docs/accuracy.md gives the evidence."""
    if data.is_matrix:
        return "gaussian", "a matrix has no rows"
    counts = category_counts(data)
    if len(counts) < _FEW_SHARE * len(data.columns):
        return _for_measurements(data)
    n_coarse = sum(count <= _FEW_CATEGORIES for count in counts.values())
    if n_coarse >= _FEW_SHARE * len(data.columns):
        how_many = f"{n_coarse} of the {len(data.columns)} variables"
        why = f"{how_many} have only two or three possible {data.terms.answers}"
    else:
        low, high = np.quantile(_skews(data, list(counts)), [0.1, 0.9])
        if max(-low, high) < _STRONG_SKEW or high - low < _SKEW_SPREAD:
            if not data.is_questionnaire:
                return _for_measurements(data)
            return "gaussian", "the ratings have enough categories, and are alike enough in skew"
        why = "the ratings are strongly skewed, and some far more than others"
    if data.people.weights:
        return "gaussian", f"{why}, but the ordinal likelihood cannot take weights"
    if data.values.size > _MOST_AUTOMATIC_CELLS:
        return "gaussian", f"{why}, but with so many rows the ordinal likelihood takes minutes"
    return "ordinal", why


def _ordinal_columns(data: Dataset, types: dict[str, str]) -> tuple[str, ...]:
    discrete = category_counts(data)
    chosen = [n for n in data.columns if types.get(n, TYPES[n not in discrete]) == "ordinal"]
    for name in set(chosen) - set(discrete):
        if len(_levels(data, data.columns.index(name))) > MOST_STATED_CATEGORIES:
            raise InputError(
                f"{name} has over {MOST_STATED_CATEGORIES} different values, too many for ordered "
                "categories: leave it continuous."
            )
    if not chosen:
        raise InputError(
            f"No variable has {MOST_CATEGORIES} or fewer different answers, so none is ordinal: "
            "use the gaussian likelihood, or state which are.",
            {"types": None},
        )
    return tuple(chosen)


def _check_rows(data: Dataset, likelihood: str) -> None:
    if data.is_matrix and likelihood == "ordinal":
        raise InputError(
            "A matrix cannot be ordinal, since it holds no answers: give the raw data, or use the "
            "gaussian likelihood, which takes a polychoric matrix as it is."
        )
    if data.is_matrix:
        raise InputError(
            "The Student t likelihood weighs each row, and a matrix has none: give the raw data, "
            "or use the gaussian likelihood."
        )
    if data.people.weights:
        raise InputError(
            f"The {NAMES[likelihood]} likelihood cannot take weights: take the "
            f"{data.terms.answers} as numbers, or leave the weights out."
        )


def with_likelihood(
    data: Dataset, likelihood: str, types: Mapping[str, str] | None = None
) -> Dataset:
    """Set the likelihood. `types` maps names or ranges to "ordinal" or "continuous"."""
    if likelihood not in LIKELIHOODS:
        raise unknown_name("likelihood", likelihood, LIKELIHOODS)
    stated: dict[str, str] = {}
    for names, kind in (types or {}).items():
        if kind not in TYPES:
            raise unknown_name("type", kind, TYPES)
        stated |= dict.fromkeys(expand_columns(names, list(data.columns)), kind)
    if stated and likelihood in ("gaussian", "student_t"):
        raise InputError("Types matter only to the ordinal likelihood: choose it, or auto.")
    why = ""
    if likelihood == "auto":
        asked = "ordinal" in stated.values()
        likelihood, why = ("ordinal", "you marked variables so") if asked else recommendation(data)
    options = {k: v for k, v in data.options.items() if k not in ("likelihood", "types")}
    if likelihood == "gaussian":
        if data.likelihood == "gaussian" and not (why or data.why_likelihood):
            return data
    else:
        _check_rows(data, likelihood)
        options["likelihood"] = likelihood
    is_ordinal = likelihood == "ordinal"
    return replace(
        data,
        ordinal=_ordinal_columns(data, stated) if is_ordinal else (),
        heavy_tails=likelihood == "student_t",
        why_likelihood=why,
        recipe=data.recipe.changed(
            {}, options | ({"types": stated} if stated and is_ordinal else {})
        ),
    )


def chosen_likelihood(data: Dataset) -> str:
    """The likelihood as the user gave it, which may be "auto"."""
    return "auto" if data.why_likelihood else data.likelihood


def with_same_likelihood(data: Dataset) -> Dataset:
    """For a dataset whose values have changed: an automatic choice is made again."""
    return with_likelihood(data, chosen_likelihood(data), data.options.get("types"))


def likelihood_notes(data: Dataset) -> list[str]:
    because = f", because {data.why_likelihood}" if data.why_likelihood else ""
    answers = data.terms.answers.capitalize()
    if data.heavy_tails:
        return [f"Rows count as heavy-tailed (Student t){because}."]
    if not data.ordinal:
        taken = "Answers count as numbers" if data.is_questionnaire else "Rows count as normal"
        return [f"{taken}{because}."] if because else []
    others = [name for name in data.columns if name not in data.ordinal]
    but = f" Taken as continuous: {listing(others)}." if others else ""
    notes = [
        f"{answers} count as ordered categories{because}. Results are on the latent scale.{but}"
    ]
    levels = data.ratings.levels
    if with_gaps := [
        data.columns[i] for i, x in levels.items() if not np.any(x % 1) and np.ptp(x) >= len(x)
    ]:
        notes.append(
            f"Nobody chose some middle category of {listing(with_gaps)}, so it has no threshold."
        )
    return notes


def rare_items(data: Dataset) -> str | None:
    """A warning about ordinal items to which nearly everyone gave the same answer."""
    counts = {i: np.bincount(data.ratings.categories[:, i] + 1)[1:] for i in data.ratings.levels}
    rare = [
        data.columns[i]
        for i, n in counts.items()
        if n.sum() - n.max() < min(_RARE_ANSWERS, n.sum() / 10)
    ]
    if not rare:
        return None
    return (
        f"Under {_RARE_ANSWERS} rows differ from the usual {data.terms.answer} in {listing(rare)}, "
        f"so those loadings say little. Consider leaving such {data.terms.items} out."
    )
