"""The array type used in annotations. Shapes stand in comments beside the names."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
