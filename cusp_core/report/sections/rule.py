"""The count by scales, in enough detail to repeat it."""

from collections.abc import Iterator

from cusp_core.factors.counting.ladder import SHARPNESS, WEIGHTS
from cusp_core.report.parts import Paragraph, Subject, cite


def prose(subject: Subject) -> Iterator[Paragraph]:
    result = subject.result
    if not (result.counts.tells_of_scales and result.counts.ladder.has_scales):
        return
    weight = {name: f"{value:g}".replace("-", "−") for name, value in WEIGHTS.items()}
    yield Paragraph(
        "The rule needs the correlations R of the m items, and their effective number of rows, "
        f"here n = {result.correlations.effective_rows:,.0f}. For k = 1, 2, …, the first k "
        f"principal axes are rotated by promax ({cite('promax')}) and by oblimin "
        f"({cite('oblimin')}), and each item goes to its largest loading. Items are then moved, "
        "with at least two kept in each scale, to fit r(i, j) ≈ λ(i) λ(j) φ(scale of i, scale of "
        "j) by least squares. The better of the two fits is the split into k scales."
    )
    yield Paragraph(
        "Each split gets a narrow and a broad score, both weighted sums. The narrow one has the "
        f"split's modularity ({cite('modularity')}) on squared partial correlations under a ridge "
        f"of 3 (1 + √(m/n))² (weight {weight['narrow blocks']}), and |log(k / p)|, where p is the "
        f"count of parallel analysis ({weight['distance']}). The broad one has the modularity on "
        f"squared correlations ({weight['broad blocks']}). Both add an indicator of k = 1 "
        f"({weight['single']}); the misfit log(max(½ tr(Ω⁻¹R − I)² − df/n, 0) + 3 √(2 df)/n), "
        "where Ω is the split's fitted matrix and df its degrees of freedom "
        f"({weight['misfit']}); the sum over the scales of log(size / mean size) "
        f"({weight['balance']}); and, for k > 1, the log of the ratio of eigenvalues k and k + 1 "
        f"({weight['gap']})."
    )
    yield Paragraph(
        f"For each score, exp({SHARPNESS:g} × score) is scaled to sum to 1 over k, and the "
        "support is the mean of the two. The count is the k with most support, and the 90% set "
        "the fewest values that hold 90% of it. The weights were fitted to real and simulated "
        "questionnaires. On others, the support matches how often the count is one that the "
        "literature defends, and overstates how often it is the designed one."
    )
