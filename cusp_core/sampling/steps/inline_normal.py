"""NumPy's normal draws from an SFC64 generator, bit for bit, without a call for each.

The ziggurat takes 99% of its draws from one random word. That path is inlined here, on the
generator's own state; for the rest the word is left unused, and the generator is asked.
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

from cusp_core.sampling.compiler import compiled_as, routine

_WORD = np.uint64


@intrinsic
def _state_of(context: Any, bit_generator: Any) -> Any:
    pointer = types.CPointer(types.uint64)

    def read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        fields = cgutils.create_struct_proxy(bit_generator)(context, builder, arguments[0])
        return builder.inttoptr(fields.state, context.get_value_type(pointer))

    return pointer(bit_generator), read


def _ziggurat() -> Callable[[Any], float]:
    from numba.np.random._constants import ki_double, wi_double

    signed_widths = np.concatenate([wi_double, -wi_double])  # the ninth bit is the sign

    def draw(rng: Any) -> float:
        state: Any = _state_of(rng.bit_generator)  # type: ignore[call-arg]
        a, b, c, counter = state[0], state[1], state[2], state[3]
        word = a + b + counter
        size = (word >> _WORD(9)) & _WORD(2**52 - 1)
        if size >= ki_double[word & _WORD(255)]:
            return rng.standard_normal()
        state[0], state[1] = b ^ (b >> _WORD(11)), c + (c << _WORD(3))
        state[2], state[3] = ((c << _WORD(24)) | (c >> _WORD(40))) + word, counter + _WORD(1)
        return np.int64(size) * signed_widths[word & _WORD(511)]

    return draw


@cache
def _checked() -> Callable[[Any], float]:
    """It leans on Numba's internals, so it is used only once it has been found right."""
    try:
        draw, ours = _ziggurat(), Generator(SFC64(0))
        compiled = routine(draw)
        drawn = [compiled(ours) for _ in range(300)]
        np.testing.assert_allclose(drawn, Generator(SFC64(0)).standard_normal(300), rtol=1e-12)
    except Exception as error:
        logging.getLogger(__name__).warning("Using slower normal draws: %.200s", error)
        return lambda rng: rng.standard_normal()
    return draw


@compiled_as(_checked, forceinline=True)
def inline_normal(rng: Generator) -> float:
    return rng.standard_normal()
