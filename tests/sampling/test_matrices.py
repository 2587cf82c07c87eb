"""The compiled linear algebra against NumPy, at every kind of edge and for other processors."""

import os
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest

from cusp_core.sampling import deferred, matrices
from cusp_core.sampling.matrices.lanes import NATIVE
from tests.support.dashboard import ROOT

SIZES = (1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 33, 129, 260)  # around each width and depth
GUARD = 777.0


@numba.njit(_nrt=False)
def products(a, a_t, lower, lower_t, b, plain, flipped, triangular, added):
    matrices.a_b(a, b, plain)
    matrices.at_b(a_t, b, flipped)
    matrices.lower_b(lower, b, triangular)
    matrices.add_lower_t_b(lower_t, b, added)


@numba.njit(_nrt=False)
def gram_and_root(a, b, gram, root):
    matrices.symmetric_a_bt(a, b, gram)
    matrices.invert_root(root)


def framed(values, frame):
    """A view of these values inside a larger array."""
    return np.pad(values, 2, constant_values=frame)[2:-2, 2:-2]


def check_products(rng, rows, inner, columns):
    a, b, old = (rng.normal(size=s) for s in ((rows, inner), (inner, columns), (rows, columns)))
    outs = [framed(start, GUARD) for start in (*[old * np.nan] * 3, old)]
    given = a, a.T, np.tril(a), np.tril(a.T), b
    products(*(framed(np.ascontiguousarray(x), np.nan) for x in given), *outs)
    wanted = a @ b, a @ b, np.tril(a) @ b, old + np.triu(a) @ b
    for out, expected in zip(outs, wanted, strict=True):
        np.testing.assert_allclose(out.base, framed(expected, GUARD).base, rtol=0, atol=1e-11)


def test_products_touch_nothing_beyond_their_arrays():
    rng = np.random.default_rng(0)
    for shape in rng.choice(SIZES, (300, 3)):
        check_products(rng, *shape)
    check_products(rng, 70, 600, 500)  # large enough for BLAS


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


@pytest.mark.skipif(not NATIVE, reason="this processor can only run the plain routines")
@pytest.mark.parametrize(("name", "features"), [("haswell", "+avx,+avx2,+fma"), ("generic", "")])
def test_other_processors_agree(name, features):
    script = (
        "from tests.sampling.test_matrices import *\n"
        f"assert bool(matrices.vector_routines()) == {bool(features)}\n"
        "test_products_touch_nothing_beyond_their_arrays()\n"
        "for size in SIZES[:-1]: test_gram_matrices_and_their_inverse_roots(size)\n"
        "test_a_matrix_without_a_root_gives_nan()"
    )
    target = {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features}
    subprocess.run([sys.executable, "-c", script], env=os.environ | target, cwd=ROOT, check=True)


def test_routines_that_fail_to_compile_give_way_to_blas():
    script = (
        "from tests.sampling.test_matrices import *\n"
        "from cusp_core.sampling.matrices import in_registers\n"
        "in_registers.load = None\n"
        "assert matrices.vector_routines() is None\n"
        "check_products(np.random.default_rng(0), 5, 9, 17)\n"
        "test_gram_matrices_and_their_inverse_roots(9)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_code_that_is_compiled_after_an_entry_point_has_its_own_steps():
    """An entry point drops the arguments that its own copy of a step does not need."""
    script = (
        "from tests.sampling.test_matrices import *\n"
        "from cusp_core.sampling.compiler import EntryPoint\n"
        "def twice(a, out): matrices.a_b(a, a, out); matrices.at_b(out, a, a)\n"
        "EntryPoint(twice)(np.eye(3), np.eye(3))\n"
        "check_products(np.random.default_rng(0), 5, 9, 17)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_a_later_numba_compiles_as_usual_and_draws_the_same(tmp_path):
    script = (
        "import sys, numba, numpy as np\n"
        "from cusp_core.sampling import deferred\n"
        "deferred._NEWEST_TRIED = (0, int(sys.argv[1]))\n"
        "from cusp_core.sampling.compiler import EntryPoint\n"
        "from cusp_core.sampling.steps.variates import von_mises\n"
        "draw = EntryPoint(lambda rng: von_mises(rng, 2.0))\n"
        "print(bool(deferred.pipeline(False)), draw(np.random.default_rng(1)))"
    )
    command = [sys.executable, "-c", script]
    usual, ours = (
        subprocess.check_output([*command, newest], cwd=ROOT, text=True).split()
        for newest in ("0", str(deferred._NEWEST_TRIED[1]))
    )
    assert usual == ["False", ours[1]]


def test_a_cache_that_is_cut_off_or_cannot_be_written_is_no_obstacle(tmp_path):
    (tmp_path / "kernel.py").write_text(
        "from cusp_core.sampling.compiler import EntryPoint\n"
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
