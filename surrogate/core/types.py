"""Array type aliases."""

from typing import Any

from numpy.typing import NDArray

# NumPy's stubs lose the dtype in most arithmetic, so the alias does not pin it.
Array = NDArray[Any]
