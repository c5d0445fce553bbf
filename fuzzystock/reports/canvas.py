"""Our subclasses of Matplotlib's figure and tick formatter. Importing this loads Matplotlib."""

import re
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from fuzzystock.files.figures import rendered

_THOUSANDS = re.compile(r"(?<=\d)(?=(?:\d{3})+$)")


class Canvas(Figure):
    """A Figure that shows itself in a notebook. It needs no pyplot, window or global state."""

    def savefig(self, *arguments: Any, **settings: Any) -> None:
        # Publishers refuse the Type 3 fonts that Matplotlib embeds by default.
        with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **settings)

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=100)


class WholeTicks(ScalarFormatter):
    """Ticks that are read without an offset, with their thousands separated."""

    def __init__(self) -> None:
        super().__init__(useOffset=False)
        self.set_powerlimits((-5, 9))

    def __call__(self, x: float, pos: int | None = None) -> str:
        units, point, decimals = super().__call__(x, pos).partition(".")
        return _THOUSANDS.sub(",", units) + point + decimals
