"""What each part of a derivation is for. Exams and documents choose parts by these, never by their words."""

from enum import Enum, auto


class Role(Enum):
    """The purpose of a section, a sentence, a display or a table. Each has exactly one."""

    GIVEN = auto()  # the model, as a question would state it
    ASSUMPTION = auto()  # what is taken for granted, such as independence
    EQUATION = auto()  # the working: equations, and the words that lead to them
    DEFINITION = auto()  # of the names that are new in what stands just before
    RESULT = auto()  # the formula of a quantity
    APPROXIMATION = auto()  # a result in a limit, or with rounded coefficients
    VALUE = auto()  # a result in numbers
    BREAKDOWN = auto()  # the value of an approximation that engineers expect, and what its terms contribute
    NOTE = auto()  # a caveat on a result
    ASIDE = auto()  # of interest, though no result depends on it
    CHECK = auto()


class Stage(Enum):
    """A piece of working that a marking scheme names. Where two lead to one display, the later in this list counts."""

    MATRIX = "matrix"
    STATE_EQUATIONS = "states"
    TRANSFORM = "transformed"
    PARTIAL_FRACTIONS = "fractions"
    ROOTS = "roots"
    MEAN_TIMES = "times"
    BALANCE = "balance"
    RECURRENCE = "recurrence"
    ITERATION = "iterating"
    RING = "ring"
    PIECES = "pieces"
    TRANSFER_MATRIX = "transfer"


class Trait(Enum):
    """A further fact about a sentence or a section, for those who print only a part of a derivation."""

    NOTATION = auto()  # it introduces symbols that the working uses, and can stand alone
    OMISSION = auto()  # the description leaves out something here, for its size
    NEEDS_FIGURE = auto()  # only the figure that follows says how the system is built
    COUNTS_DOWN_STATES = auto()  # and does not name them
    WEIBULL_RATE = auto()  # books write both exp(−λt^α) and exp(−(λt)^α)
    DEFINES_GAMMA = auto()  # the incomplete gamma function
    SHOWS_MATRIX = auto()  # the rate matrix, or the table of transitions in its place
    USES_MATRIX = auto()  # the working refers to that matrix, and does not write the equations out
    SECOND_METHOD = auto()  # the result is already within reach without it
