"""Which count is a run's answer, and the other counts beside it."""

from functools import cached_property

from cusp_core.factors.correlations.latent import first_correlations
from cusp_core.factors.correlations.matrix import Correlations
from cusp_core.factors.correlations.moments import correlations_of
from cusp_core.factors.counting.classical import suited_rules
from cusp_core.factors.counting.findings import Findings, findings_of
from cusp_core.factors.counting.ladder import Ladder, climb
from cusp_core.factors.counting.second_opinion import brief_count
from cusp_core.factors.run_state import RunState
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.presets import PRESETS
from cusp_core.model.priors.prior import Prior
from cusp_core.reading.changes import with_suspects_missing
from cusp_core.reading.limits import MIN_ROWS


class Counts:
    def __init__(self, state: RunState, h_star: CountLaw, correlations: Correlations) -> None:
        self._state, self._h_star, self._correlations = state, h_star, correlations

    @cached_property
    def findings(self) -> Findings:
        return findings_of(self._correlations, self._state.settings.seed)

    @property
    def ladder(self) -> Ladder:
        return self.findings.ladder

    @property
    def suited_rules(self) -> dict[str, int | None]:
        """The counts of the classical rules that suit this kind of table."""
        rules = suited_rules(self._state.dataset.kind, self._correlations)
        return {rule: self.findings.classical[rule] for rule in rules}

    @cached_property
    def count_without_suspects(self) -> int | None:
        """The answer with the suspect codes taken as missing; None unless it clearly differs."""
        if not self._state.dataset.suspects:
            return None
        mended = with_suspects_missing(self._state.dataset)
        if mended.n_rows < MIN_ROWS or mended.constant_columns:
            return None
        correlations = first_correlations(mended) if mended.heavy_tails else correlations_of(mended)
        if not self._state.scales_may_lead:
            law = brief_count(correlations, self._state.prior)
            return None if self._h_star.mode in law.credible_set else law.mode
        ladder = climb(correlations)
        is_same = self.ladder.has_scales and ladder.count == self.ladder.count
        return ladder.count if ladder.has_scales and not is_same else None

    @cached_property
    def as_measurements(self) -> CountLaw:
        """H* under the default prior for measurements, from a short fit."""
        return brief_count(self._correlations, Prior("measurements"))

    @property
    def by_scales(self) -> bool:
        return self._state.scales_may_lead and self.ladder.has_scales

    @property
    def tells_of_scales(self) -> bool:
        """Whether the count by scales stands beside H*. A published analysis stands alone."""
        return (
            self._state.dataset.is_questionnaire and not PRESETS[self._state.prior.preset].published
        )

    @property
    def answer(self) -> CountLaw:
        return CountLaw(self.ladder.pmf) if self.by_scales else self._h_star
