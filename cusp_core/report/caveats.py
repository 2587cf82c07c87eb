"""A count with its caveats. Whatever shows a count makes its words from one of these."""

from dataclasses import dataclass

from cusp_core.factors.glimpse import Glimpse
from cusp_core.factors.inference import Inference
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.reading.dataset import Dataset
from cusp_core.wording.notices import Notice
from cusp_core.wording.text import listing, percent

UNSETTLED, AT_LIMIT, DOUBTFUL = "not settled", "may be higher", "from doubtful data"
# The reader's warnings beside which any count means little, and why.
OF_THE_DATA = {
    "trend": "the rows follow a trend",
    "constant_total": "the variables have a constant sum",
    "transposed": "the table may lie on its side",
    "frequencies": "each row may stand for many people",
    "prices": "several prices of each stock are analysed",
    "several_rows": "the rows are not independent",
    "persistence": "the rows are not independent",
    "suspect_codes": "some values may be codes for missing ones",
}


@dataclass(frozen=True)
class Count:
    law: CountLaw
    settled: bool = True  # whether the chains agree
    at_limit: bool = False  # whether it presses against H
    is_doubtful: bool = False  # whether the data have a warning in OF_THE_DATA

    @property
    def caveats(self) -> list[str]:
        holds = {UNSETTLED: not self.settled, AT_LIMIT: self.at_limit, DOUBTFUL: self.is_doubtful}
        return [caveat for caveat, applies in holds.items() if applies]

    def after(self, text: str) -> str:
        """Words on this count, followed by its caveats."""
        return f"{text}; {listing(self.caveats)}" if self.caveats else text

    @property
    def brief(self) -> str:
        """Without a number, if that has not settled."""
        if not self.settled:
            return listing(caveat for caveat in self.caveats if caveat != AT_LIMIT)
        return ", ".join([f"{self.law.mode} ({percent(self.law.pmf.max())})", *self.caveats])


def data_warnings(data: Dataset) -> list[Notice]:
    return [notice for notice in data.notices if notice.is_warning]


def is_doubtful(data: Dataset) -> bool:
    return any(notice.kind in OF_THE_DATA for notice in data_warnings(data))


def doubts_of_the_data(result: Inference) -> list[str]:
    """A full run knows whether a suspect code would change its count."""
    kinds = {notice.kind for notice in data_warnings(result.dataset)} - {"suspect_codes"}
    if result.counts.count_without_suspects not in (None, result.answer.mode):
        kinds.add("suspect_codes")
    return list(dict.fromkeys(why for kind, why in OF_THE_DATA.items() if kind in kinds))


def h_star_count(result: Inference) -> Count:
    draws = result.draws
    return Count(
        draws.h_star, draws.settled, draws.presses_against_limit, bool(doubts_of_the_data(result))
    )


def reaches_the_limit(result: Inference) -> bool:
    """Whether the 90% set of H* ends at the most that H allows, without pressing against it."""
    draws = result.draws
    is_cut = draws.h_star.credible_set[-1] >= result.resolved.max_count
    return is_cut and not draws.presses_against_limit


def answer_count(result: Inference) -> Count:
    """The count by scales needs no sampler, so only the data can cast doubt on it."""
    if result.counts.by_scales:
        return Count(result.answer, is_doubtful=bool(doubts_of_the_data(result)))
    return h_star_count(result)


def quick_count(glimpse: Glimpse, data: Dataset) -> Count:
    return Count(glimpse.h_star, glimpse.settled, glimpse.presses_against_limit, is_doubtful(data))
