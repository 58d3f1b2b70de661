"""What plots share, whichever way they are drawn."""

import warnings

from symrel.derivation.figures import StateDiagram
from symrel.messages import say
from symrel.render.diagram import Layout, lay_out
from symrel.render.words import Words

# The first six are Okabe and Ito's, which colour-blind readers can tell apart.
COLOURS = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "000000", "999999", "882255", "999933", "332288")


def labelled_layout(diagram: StateDiagram, words: Words) -> Layout:
    """With a warning if the rates had to be left off."""
    layout = lay_out(diagram)
    if diagram.edges and not layout.labels:
        warnings.warn(words(say("plot.no-rates")), stacklevel=2)
    return layout
