"""What only the chapters need: the papers as printed, the ledger and the live figures."""

from egpzbook.board import Board
from egpzbook.showing import equation, glue, setup, table, tidy
from egpzbook.sliders import Curve, Panel, Readout, Slider, live_figure
from egpzbook.tables import agrees, published
from egpzbook.verdicts import conclusion, not_checkable, record
from egpzkit.derivations.sums import OrderStatistic

__all__ = [
    "Board",
    "Curve",
    "OrderStatistic",
    "Panel",
    "Readout",
    "Slider",
    "agrees",
    "conclusion",
    "equation",
    "glue",
    "live_figure",
    "not_checkable",
    "published",
    "record",
    "setup",
    "table",
    "tidy",
]
