"""Plots in Python, and the figures of a model."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from symrel.core.ranges import pairs_of
from symrel.errors import InputError
from symrel.messages import NoteKind
from symrel.render.words import Words
from symrel.studies.drawings import drawing
from symrel.studies.sweeps import SweepRequest

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def on_axes(
    asked: SweepRequest,
    vary: Mapping[Any, Any] | None,
    log: bool | None,
    lang: str,
    ax: "Axes | None",
    *,
    log_time: bool,
) -> "Axes":
    from matplotlib.axes import Axes

    from symrel.render.plots.canvas import draw

    if not isinstance(ax, Axes | None):
        raise InputError("ax: it must be one matplotlib Axes. Leave it out for a new figure.")
    words = Words(asked.model.time_unit, lang)
    found, said = drawing(asked, pairs_of(vary), log, words, log_time=log_time)
    for note in said:
        if note.kind in (NoteKind.UNCHECKED, NoteKind.NOT_DRAWN):
            warnings.warn(words(note), stacklevel=4)
    return draw(found, words, ax)
