"""Compare computed numbers with printed ones, to the printed rounding."""

from decimal import Decimal
from typing import Any


def matches_printed(computed: Any, printed: Any) -> Any:
    """Whether each computed number rounds to the printed one.

    `printed` must be text, as in "0.50", because its last digit sets the tolerance.
    """
    import numpy as np

    text: Any = np.asarray(printed, dtype=object)
    values = np.asarray(computed, dtype=float)
    if values.shape != text.shape:
        raise ValueError(f"computed has shape {values.shape} but printed has {text.shape}")
    if not all(isinstance(cell, str) for cell in text.flat):
        raise ValueError("printed numbers must be text, so that their rounding is known")
    unit = [10.0 ** int(Decimal(cell).as_tuple().exponent) for cell in text.flat]
    # A hair over half a unit, so that an exact tie may be rounded either way.
    return np.abs(values - text.astype(float)) <= np.reshape(unit, text.shape) * (0.5 + 1e-9)
