"""The compiled linear algebra against NumPy, and the cache of compiled code."""

import os
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest

from cusp_core.model.engine import matrices

SIZES = (1, 2, 3, 8, 17, 33, 129)
GUARD = 777.0


@numba.njit(_nrt=False)
def products(a, a_t, b, plain, flipped, added, first_row):
    matrices.a_b(a, b, plain)
    matrices.at_b(a_t, b, flipped)
    matrices.add_at_b(a_t, b, added)
    matrices.row_b(a, b, first_row)


@numba.njit(_nrt=False)
def gram_and_root(a, b, gram, root):
    matrices.a_bt(a, b, gram)
    matrices.invert_root(root)


def framed(values, frame):
    """A view of these values inside a larger array."""
    return np.pad(values, 2, constant_values=frame)[2:-2, 2:-2]


def check_products(rng, rows, inner, columns):
    a, b, old = (rng.normal(size=s) for s in ((rows, inner), (inner, columns), (rows, columns)))
    outs = [framed(start, GUARD) for start in (old * np.nan, old * np.nan, old, old[:1])]
    given = a, a.T, b
    products(*(framed(np.ascontiguousarray(x), np.nan) for x in given), *outs)
    wanted = a @ b, a @ b, old + a @ b, a[:1] @ b
    for out, expected in zip(outs, wanted, strict=True):
        np.testing.assert_allclose(out.base, framed(expected, GUARD).base, rtol=0, atol=1e-11)


def test_products_touch_nothing_beyond_their_arrays():
    rng = np.random.default_rng(0)
    for shape in rng.choice(SIZES, (60, 3)):
        check_products(rng, *shape)


@pytest.mark.parametrize("size", SIZES[:-1])
def test_gram_matrices_and_their_inverse_roots(size):
    rng = np.random.default_rng(size)
    for inner in SIZES:
        a, weights = rng.normal(size=(size, inner)), rng.random(inner)
        expected = a * weights @ a.T
        gram, root = np.full((size, size), np.nan), expected + np.eye(size)
        gram_and_root(a * weights, a, gram, root)
        np.testing.assert_allclose(gram, expected, rtol=0, atol=1e-11)
        inverse = np.linalg.inv(np.linalg.cholesky(expected + np.eye(size)))
        np.testing.assert_allclose(root, inverse, rtol=0, atol=1e-11)


def test_a_matrix_without_a_root_gives_nan():
    indefinite = np.array([[1.0, 2.0], [2.0, 1.0]])
    gram_and_root(np.eye(2), np.eye(2), np.eye(2), indefinite)
    assert np.isnan(indefinite).any()


def test_a_cache_that_is_cut_off_or_cannot_be_written_is_no_obstacle(tmp_path):
    (tmp_path / "kernel.py").write_text(
        "from cusp_core.model.engine.compiler import EntryPoint\n"
        "@EntryPoint\ndef double(x): return 2 * x\nassert double(4) == 8"
    )

    def run(**environment):
        inherited = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
        command = [sys.executable, tmp_path / "kernel.py"]
        subprocess.run(command, env=inherited | environment, check=True)

    run()
    for pattern in ("*.nbc", "*.nbi"):
        (cached,) = tmp_path.glob(f"__pycache__/{pattern}")
        whole = cached.read_bytes()
        cached.write_bytes(whole[: len(whole) // 2])
        run()
        assert cached.stat().st_size > 0.9 * len(whole)
    shutil.rmtree(tmp_path / "__pycache__")
    (tmp_path / "__pycache__").touch()  # a file in a folder's place stops even root
    run(HOME=str(tmp_path / "kernel.py"), XDG_CACHE_HOME=str(tmp_path / "kernel.py"))
