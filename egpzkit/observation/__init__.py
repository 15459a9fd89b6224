"""How units are watched: kinds of row, risk sets, empirical curves, and censoring designs."""
