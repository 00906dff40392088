"""An explorer's sliders and switches."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np


class Control:
    """A choice among `values`, each shown by its name, starting at position `start`."""

    def __init__(self, label: str, values: list[Any], names: list[str], start: Any) -> None:
        if len(values) < 2 or len(set(names)) != len(names):
            raise ValueError(f"{label} needs two or more values with different names, not {names}")
        if start not in values:
            raise ValueError(f"{label} starts at {start!r}, which is not one of {values}")
        self.label, self.values, self.names = label, values, names
        self.start = values.index(start)


class Slider(Control):
    """A slider over the given numbers, shown with a format such as ".2f" or ".0%"."""

    def __init__(
        self, label: str, values: Iterable[float], start: float, format: str = "g"
    ) -> None:
        # Rounded, so that the steps of a linspace are the numbers that the reader sees.
        def tidy(value: float) -> float:
            whole = isinstance(value, int | np.integer)
            return int(value) if whole else float(f"{round(value, 14):.12g}") + 0.0

        self.format = format
        numbers = [tidy(value) for value in values]
        super().__init__(label, numbers, [f"{v:{format}}" for v in numbers], tidy(start))


class Choice(Control):
    """A menu of words, or of a mapping from words to the values that they stand for."""

    def __init__(
        self, label: str, options: Iterable[str] | Mapping[str, Any], start: str | None = None
    ) -> None:
        names = list(options)
        super().__init__(label, names, names, names[0] if start is None else start)
        if isinstance(options, Mapping):
            self.values = list(options.values())
