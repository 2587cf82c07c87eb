"""One chain's latent values behind ordered answers (Albert and Chib, 1993).

An answer is the interval, between two cuts, in which its normal latent value lies. The values are
held in single precision, in tiles of rows; `cells.py` draws them.
"""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.model.rows.cells import BLOCK, TILE, Cells, Factors, draw_cells, sum_cells
from cusp_core.model.rows.known import Known
from cusp_core.model.rows.missing import Latent, LatentRows
from cusp_core.model.samplers import Model
from cusp_core.model.state import Matrices, State, cache_aligned, workspace
from cusp_core.system.caching import per_object

_NOISE_RANGE = 1e8  # of a rescaled variance, either way from 1
_RESCALING_CHANCE = 1 / 8  # at a redraw; the count hardly depends on these scales
_LANES = 32  # a tile's rows are a multiple of this, to fill vector registers
_NOWHERE = np.zeros((0, 0))  # tells `sum_cells` to add up no correlations


def _tiled(rows: Array) -> Array:
    """(tiles, variables, rows of a tile), padded with zeros."""
    tiles = -(-len(rows) // TILE)
    width = _LANES * -(-len(rows) // (tiles * _LANES))
    padded = np.zeros((tiles * width, rows.shape[1]), np.float32)
    padded[: len(rows)] = rows
    return padded.reshape(tiles, width, -1).mT


@per_object
def _limits(known: Known) -> Array:
    """Each cell's lower and upper limit, laid out as `Cells.limits`."""
    variables, rated, missing = (
        np.arange(len(known.cuts)),
        known.categories >= 0,
        np.isnan(known.values),
    )
    ends = (
        np.where(
            rated,
            known.cuts[variables, known.categories + side],
            np.where(missing, infinity, known.values),
        )
        for side, infinity in enumerate((-np.inf, np.inf))
    )
    return cache_aligned(np.stack([_tiled(end) for end in ends], axis=1))


class OrdinalRows(LatentRows):
    def __init__(self, known: Known) -> None:
        super().__init__(known)
        limits, (rows, variables) = _limits(known), known.values.shape
        padded, (tiles, _, _, width) = BLOCK * (variables // BLOCK + 1), limits.shape
        self._size, self._weight = variables, rows + known.prior_rows
        self._binary = np.flatnonzero(known.cut_counts == 1)
        self._cells = Cells(
            values=cache_aligned(np.zeros((tiles, padded, width), np.float32)),
            limits=limits,
            one_sided=known.cut_counts == 1,
            sums=cache_aligned(np.zeros((padded, padded))),
            means=cache_aligned(np.zeros(variables)),
            shared=cache_aligned(np.zeros((variables, variables))),
            weights=cache_aligned(np.zeros((padded + 2, padded), np.float32)),
            partial=cache_aligned(np.zeros((BLOCK, width), np.float32)),
            work=cache_aligned(np.zeros((4, width), np.float32)),
        )
        self._cells.values[:, variables] = _tiled(np.ones((rows, 1)))[:, 0]
        self._work: Matrices | None = None

    @property
    def rows(self) -> Array:
        cells = self._cells.values[:, : self._size].mT.reshape(-1, self._size)
        return cells[: len(self._known.values)].astype(float)

    def start(self, rng: np.random.Generator) -> None:
        self._draw(rng, np.zeros((1, self._size)), np.ones(self._size))
        self.renew_root()

    def restore(self, saved: Latent) -> None:
        self._cells.values[:, : self._size], self.correlation_sum[:] = _tiled(saved[0]), saved[1]
        self.renew_root()

    def redraw(self, rng: np.random.Generator, state: State, model: Model, count: bool) -> None:
        """Draw the cells. This may also rescale σ² and β of the binary variables in `state`."""
        if len(self._binary) and rng.random() < _RESCALING_CHANCE:
            self._rescale_binary(rng, state, model)
        self._draw(rng, state.loadings, state.noise)
        self.renew_root(count)

    def renew_root(self, count: bool = False) -> None:
        data, correlation_sum = self.data, self.correlation_sum if count else _NOWHERE
        if not sum_cells(
            self._cells, self._weight, data.root, data.root_t, data.squares, correlation_sum
        ):
            root = self._stacked_root()
            if len(root) > self._size:
                root = np.asarray(np.linalg.qr(root, mode="r"))[::-1]
            self._set_root(root)

    def _draw(self, rng: np.random.Generator, loadings: Array, noise: Array) -> None:
        if self._work is None or len(self._work.root_v) != len(loadings):
            self._work = workspace(self.data, len(loadings))[0]
        seed, normals = int(rng.random() * 2**53), rng.standard_normal(sum(loadings.shape))
        draw_cells(seed, normals, self._weight, Factors(loadings, noise), self._work, self._cells)

    def _rescale_binary(self, rng: np.random.Generator, state: State, model: Model) -> None:
        """One cut fixes no scale, so σ² is proposed from its prior; β and the cells follow it."""
        binary, stretch = self._binary, np.ones(self._size)
        old, hyper = state.noise[binary], model.hyper
        new = hyper.b_sigma / (rng.standard_gamma(hyper.c_sigma, len(old)) + 1e-99)
        accepted = (np.maximum(old, new) < _NOISE_RANGE) & (np.minimum(old, new) > 1 / _NOISE_RANGE)
        ratio = new / old
        accepted &= model.rescaling_gain(state, binary, ratio) > -rng.standard_exponential(len(old))
        stretch[binary] = np.sqrt(ratio, where=accepted, out=np.ones(len(old)))
        state.noise[:] *= stretch**2
        state.loadings[:] *= stretch
        self._cells.values[:, : self._size] *= stretch.astype(np.float32)[:, None]
        self._cells.sums[self._size, : self._size] *= (
            stretch  # the totals, which are the only sums that the next draw reads
        )
