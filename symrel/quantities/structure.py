"""The quantities of a structure of components: its logic, the importance of each component, and its bounds."""

from dataclasses import KW_ONLY, dataclass

from symrel.algebra.shapes import label
from symrel.quantities.base import Layout, Need, Option, Quantity


@dataclass(frozen=True, eq=False, repr=False)
class ImportanceMeasure(Quantity):
    """How much each component matters. It is a share between 0 and 1, or else a ratio of 1 or more."""

    need: Need = Need.INDEPENDENCE
    _: KW_ONLY
    layout: Layout = "keyed"
    is_share: bool = True


STRUCTURE = Quantity("structure", label("phi"), Need.LOGIC, differentiable=False)
CUTS = Quantity("cuts", label("C"), Need.LOGIC, layout="sets", options=(Option.COUNT,), differentiable=False)
# It comes with the cuts, and is not asked for by name.
CUT_PROBABILITIES = Quantity("cut-probabilities", label("Q"), Need.INDEPENDENCE, layout="list", of_failure=True)
PATHS = Quantity("paths", label("P"), Need.LOGIC, layout="sets", options=(Option.COUNT,), differentiable=False)
POLYNOMIAL = Quantity("polynomial", label("h", argument="p"), Need.LOGIC, probability=True, differentiable=False)
SIGNATURE = Quantity("signature", label("s"), Need.LOGIC, layout="list", differentiable=False)

BIRNBAUM = ImportanceMeasure("birnbaum", label("B"))
CRITICALITY = ImportanceMeasure("criticality", label("CR"))
FUSSELL_VESELY = ImportanceMeasure("fussell-vesely", label("FV"))
RAW = ImportanceMeasure("raw", label("RAW"), is_share=False)
RRW = ImportanceMeasure("rrw", label("RRW"), is_share=False)

LOWER_BOUND = Quantity(
    "lower-bound",
    label("R", "min"),
    Need.INDEPENDENCE,
    options=(Option.WINDOW,),
    probability=True,
    customary=("R_min", "R_low"),
)
UPPER_BOUND = Quantity(
    "upper-bound",
    label("R", "max"),
    Need.RUNS,
    options=(Option.WINDOW,),
    probability=True,
    customary=("R_max", "R_high"),
)
PKN = Quantity("pkn", label("P", "k,n", argument="p"), Need.RUNS, customary=("P_kn",))

QUANTITIES = (
    STRUCTURE,
    CUTS,
    PATHS,
    POLYNOMIAL,
    SIGNATURE,
    BIRNBAUM,
    CRITICALITY,
    FUSSELL_VESELY,
    RAW,
    RRW,
    LOWER_BOUND,
    UPPER_BOUND,
    PKN,
)
