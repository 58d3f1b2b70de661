"""What plots share, whichever way they are drawn."""

import warnings

from symrel.derivation.figures import FormulaBox, Picture, StateDiagram
from symrel.messages import say
from symrel.render.diagram import as_picture
from symrel.render.words import Words

# The first six are Okabe and Ito's, which colour-blind readers can tell apart.
COLOURS = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "000000", "999999", "882255", "999933", "332288")


def plotted_picture(figure: StateDiagram | Picture, words: Words) -> Picture:
    """The figure as a picture, with a warning if the rates of a state diagram had to be left off."""
    picture = as_picture(figure)
    if isinstance(figure, StateDiagram) and figure.edges and not any(isinstance(x, FormulaBox) for x in picture.marks):
        warnings.warn(words(say("plot.no-rates")), stacklevel=2)
    return picture
