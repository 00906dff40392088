"""Wrap a function from parameters to panels in sliders that work with or without a kernel."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from optionpapers.display.controls import Control
from optionpapers.display.panels import Panel

# Set while the HTML book is built, when no kernel will be there to answer a slider.
STATIC_BUILD = "OPTIONPAPERS_STATIC"


def has_live_kernel() -> bool:
    """False while the HTML book is being built."""
    return not os.environ.get(STATIC_BUILD)


@dataclass(frozen=True)
class Explorer:
    """A figure or table with its controls. Nothing is computed until it is displayed."""

    view: Callable[..., Panel | Sequence[Panel]]
    controls: Mapping[str, Control]

    def panels(self, positions: Sequence[int] | None = None) -> list[Panel]:
        """What is shown with each control at the given position, or else at its start."""
        if positions is None:
            positions = [control.start for control in self.controls.values()]
        pairs = zip(self.controls.items(), positions, strict=True)
        return self.panels_at({name: control.values[at] for (name, control), at in pairs})

    def panels_at(self, values: Mapping[str, Any]) -> list[Panel]:
        """What is shown for these values, which need not be among the controls' positions."""
        shown = self.view(**values)
        return list(shown) if isinstance(shown, Sequence) else [shown]

    def rehearse(self) -> str:
        """Compute and encode what is shown at the start, so that a broken explorer raises."""
        from optionpapers.display.precomputed import explorer_html

        panels = self.panels()
        return explorer_html(Explorer(lambda: panels, {}))

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        if has_live_kernel():
            from optionpapers.display.live import widget

            return dict(widget(self)._repr_mimebundle_(**options))
        from optionpapers.display.precomputed import explorer_html

        return {"text/html": explorer_html(self)}

    def __repr__(self) -> str:
        return f"<explorer of {getattr(self.view, '__name__', 'a figure')}>"


def explore(view: Callable[..., Panel | Sequence[Panel]], /, **controls: Control) -> Explorer:
    """Give `view` one control for each of its keyword arguments; end a cell with the result.

    The HTML book stores the panels for every combination of the controls' values, so keep their
    product to a few hundred.
    """
    return Explorer(view, controls)


def draw(*panels: Panel) -> Explorer:
    """Show panels that have no controls; end a cell with the result."""
    return Explorer(lambda: panels, {})
