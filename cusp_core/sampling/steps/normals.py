"""NumPy's normal draws from an SFC64 generator, bit for bit, without a call for each.

The ziggurat takes 99% of its draws from one random word. That path runs here, with the
generator's state in registers; for the rest the word is left unused, and the generator is asked.
"""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.random import SFC64, Generator

from cusp_core.arrays import Array
from cusp_core.sampling.compiler import compiled_as, routine

_WORD = np.uint64
Filler = Callable[[Any, Array, int], None]


@intrinsic
def _state_of(context: Any, bit_generator: Any) -> Any:
    pointer = types.CPointer(types.uint64)

    def read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        fields = cgutils.create_struct_proxy(bit_generator)(context, builder, arguments[0])
        return builder.inttoptr(fields.state, context.get_value_type(pointer))

    return pointer(bit_generator), read


def _ziggurat() -> Filler:
    from numba.np.random._constants import ki_double, wi_double

    signed_widths = np.concatenate([wi_double, -wi_double])  # the ninth bit is the sign

    def fill(rng: Any, out: Array, count: int) -> None:
        state: Any = _state_of(rng.bit_generator)  # type: ignore[call-arg]
        a, b, c, counter = state[0], state[1], state[2], state[3]
        for i in range(count):
            word = a + b + counter
            size = (word >> _WORD(9)) & _WORD(2**52 - 1)
            if size < ki_double[word & _WORD(255)]:
                a, b = b ^ (b >> _WORD(11)), c + (c << _WORD(3))
                c, counter = ((c << _WORD(24)) | (c >> _WORD(40))) + word, counter + _WORD(1)
                out[i] = np.int64(size) * signed_widths[word & _WORD(511)]
            else:
                state[0], state[1], state[2], state[3] = a, b, c, counter
                out[i] = rng.standard_normal()
                a, b, c, counter = state[0], state[1], state[2], state[3]
        state[0], state[1], state[2], state[3] = a, b, c, counter

    return fill


def _one_by_one(rng: Generator, out: Array, count: int) -> None:
    for i in range(count):
        out[i] = rng.standard_normal()


@cache
def _checked() -> Filler:
    """It leans on Numba's internals, so it is used only once it has been found right."""
    try:
        fill, drawn = routine(_ziggurat()), np.empty(300)
        fill(Generator(SFC64(0)), drawn, 300)
        np.testing.assert_allclose(drawn, Generator(SFC64(0)).standard_normal(300), rtol=1e-12)
    except Exception as error:
        logging.getLogger(__name__).warning("Using slower normal draws: %.200s", error)
        return _one_by_one
    return lambda rng, out, count: fill(rng, out, count)


@compiled_as(_checked)
def fill_normals(rng: Generator, out: Array, count: int) -> None:
    _one_by_one(rng, out, count)
