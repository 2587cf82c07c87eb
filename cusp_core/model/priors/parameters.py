"""Every hyperparameter's name, symbol, range and help text, for pages, command line and docs."""

import math
import re
from dataclasses import dataclass
from numbers import Real

from cusp_core.errors import InputError

_SIGNS = dict(
    zip(
        ("alpha", "beta", "theta", "kappa", "nu", "sigma", "infty", "epsilon", "pi"),
        "αβθκνσ∞επ",
        strict=True,
    )
)


def in_letters(latex: str) -> str:
    text = re.sub(r"\\mathrm\{(.*?)\}", r"\1", latex)
    return re.sub(r"\\([a-z]+)", lambda name: _SIGNS[name[1]], text)


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    latex: str
    help: str
    allowed: tuple[float, float]
    slider: tuple[float, float]
    log_scale: bool = True
    integer: bool = False

    @property
    def symbol(self) -> str:
        """Without LaTeX, for labels that are also read aloud."""
        return re.sub("[{}]", "", in_letters(self.latex))

    def check(self, value: object) -> float:
        low, high = self.allowed
        number = math.nan
        if isinstance(value, str | Real) and not isinstance(value, bool):
            try:
                number = float(value)
            except ValueError:
                number = math.nan
        if not low <= number <= high or (self.integer and not number.is_integer()):
            kind = "a whole number" if self.integer else "a number"
            raise InputError(f"{self.name} must be {kind} from {low:g} to {high:g}, not {value!r}.")
        return int(number) if self.integer else number


MAX_COLUMNS = 200
_SHAPE = (0.05, 1e6)
_SCALE = (1e-8, 1e8)

# fmt: off
PARAMETERS = {p.name: p for p in (
    Parameter("alpha", "Expected factors", r"\alpha",
              "Roughly how many factors you expect. Setting it holds α fixed.",
              (1e-3, 1e3), (0.1, 50)),
    Parameter("alpha_shape", "Firmness of that guess", r"a^\alpha",
              "Shape of the gamma prior of α: larger holds α closer to its mean.",
              (0.1, 1e3), (1, 100)),
    Parameter("alpha_rate", "Rate of the prior of α", r"b^\alpha",
              "Rate of the gamma prior of α, whose mean is shape / rate.",
              (1e-3, 1e5), (0.02, 1000)),
    Parameter("H", "Room for factors", "H",
              "The most factors that can be found.",
              (1, MAX_COLUMNS), (2, MAX_COLUMNS), integer=True),
    Parameter("beta", "Evenness", r"\beta",
              "Larger values make the spike probabilities vary less from draw to draw.",
              (0.01, 100), (0.1, 10)),
    Parameter("a0", "Pull towards the slab", "a_0",
              "First shape of the beta law of each slab probability.",
              (1e-3, 1e3), (0.02, 10)),
    Parameter("b0", "Pull towards the spike", "b_0",
              "Second shape of the beta law of each slab probability.",
              (0.01, 1e3), (0.1, 20)),
    Parameter("penalty", "Extra shrinkage", r"\kappa_{\mathrm{OK}}",
              "Ohn and Kim's κ: larger values break off more of the stick each time.",
              (0, 100), (0, 10), log_scale=False),
    Parameter("discount", "Discount", r"\sigma",
              "Larger values leave a long tail of factors that may still be active.",
              (0, 0.95), (0, 0.9), log_scale=False),
    Parameter("negative_discount", "Size of the negative discount", r"|\sigma|",
              "Larger values spread the stick more evenly over the H factors.",
              (0.01, 100), (0.1, 10)),
    Parameter("stick_a", "Pull towards breaking early", "a_h",
              "First shape of each stick: one number, or one per factor.",
              (0.01, 1e4), (0.1, 20)),
    Parameter("stick_b", "Pull towards breaking late", "b_h",
              "Second shape of each stick: one number, or one per factor.",
              (1e-3, 1e4), (0.1, 50)),
    Parameter("mgp_a1", "Shrinkage of the first factor", "a_1",
              "Shape of the first gamma multiplier: larger makes every factor smaller.",
              (0.1, 100), (0.5, 10)),
    Parameter("mgp_a2", "Shrinkage per further factor", "a_2",
              "Shape of the later multipliers: small values make factors grow instead.",
              (0.1, 100), (0.5, 10)),
    Parameter("mgp_nu", "Evenness of the loadings", r"\nu",
              "Degrees of freedom of each loading: small values let a few stand out.",
              (1, 1e3), (1, 30)),
    Parameter("mgp_threshold", "Smallest loading that counts", r"\epsilon",
              "A factor is counted if one of its standardised loadings reaches this.",
              (1e-6, 0.9), (0.01, 0.6)),
    Parameter("mgp_drop", "Largest loading that is dropped", r"\epsilon_0",
              "Adaptive truncation drops an uncounted factor whose loadings are all under this.",
              (1e-8, 0.9), (1e-5, 0.1)),
    Parameter("mgp_start", "Factors at the start", "H_0",
              "How many of the H factors begin large in the published sampler (as_written).",
              (1, MAX_COLUMNS), (1, MAX_COLUMNS), integer=True),
    Parameter("a_theta", "Shape near zero", r"a^\theta",
              "Smaller lets an active factor be tiny: 1 is the lasso, 0.5 the horseshoe.",
              (0.05, 1e3), (0.1, 20)),
    Parameter("c_theta", "Shape of the tail", r"c^\theta",
              "Smaller allows very large factors, in the spike as in the slab.",
              (0.1, 1e3), (0.5, 100)),
    Parameter("E_nu", "Spike size", r"E^\nu",
              "How large a switched-off factor is, as a share of an active one.",
              (1e-6, 0.9), (1e-4, 0.5)),
    Parameter("c_nu", "Firmness of the spike size", r"c^\nu",
              "Shape of the gamma prior of ν₀, whose mean is the spike size.",
              (0.5, 1e6), (1, 1000)),
    Parameter("c_kappa", "Firmness of the overall scale", r"c^\kappa",
              "Shape of the inverse-gamma prior of κ, the scale of all loadings.",
              _SHAPE, (1, 1000)),
    Parameter("b_kappa", "Overall scale", r"b^\kappa",
              "Scale of the inverse-gamma prior of κ; κ is near scale / shape.",
              _SCALE, (0.1, 10_000)),
    Parameter("c_sigma", "Firmness of the noise", r"c^\sigma",
              "Shape of the inverse-gamma prior of each noise variance.",
              _SHAPE, (0.5, 20)),
    Parameter("b_sigma", "Noise scale", r"b^\sigma",
              "Scale of the inverse-gamma prior of each noise variance.",
              _SCALE, (0.05, 10)),
    Parameter("theta_inf", "Spike position", r"\theta_\infty",
              "The variance of every loading in a switched-off factor.",
              _SCALE, (0.001, 0.5)),
    Parameter("slab_shape", "Slab shape", r"a^{\mathrm{slab}}",
              "Shape of the inverse-gamma slab: smaller allows very large factors.",
              (0.1, 1e3), (0.5, 20)),
    Parameter("slab_scale", "Slab scale", r"b^{\mathrm{slab}}",
              "Scale of the inverse-gamma slab: larger makes active factors larger.",
              _SCALE, (0.2, 20)),
)}
# fmt: on

PER_COLUMN = ("stick_a", "stick_b")
SWITCHES = {
    "last_stick_one": "The last break takes all that is left, so factor H is never active.",
    "adaptive": "Drop and add factors while sampling, as the published samplers do.",
}
