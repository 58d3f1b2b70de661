"""The quantities that follow from R(t), and so can be conditioned on survival to an age."""

from dataclasses import KW_ONLY, dataclass

from symrel.algebra.shapes import div, label
from symrel.quantities.base import Identity, Need, Option, Period, Quantity


@dataclass(frozen=True, eq=False, repr=False)
class LifetimeQuantity(Quantity):
    """A quantity of the time to the first failure."""

    need: Need = Need.LIFETIME
    _: KW_ONLY
    period: Period = Period.LIFE
    options: tuple[Option, ...] = (Option.GIVEN,)
    searched: bool = False  # a time that is found by solving an equation


RELIABILITY = LifetimeQuantity(
    "reliability",
    label("R", argument="t"),
    probability=True,
    transformable=True,
    aliases=("survival",),
    customary=("R", "R_s", "R_S", "R_sys", "R_system"),
)
UNRELIABILITY = LifetimeQuantity(
    "unreliability",
    label("F", argument="t"),
    probability=True,
    of_failure=True,
    transformable=True,
    customary=("F", "Q", "Q_s", "Q_S", "Q_sys", "F_s", "F_sys", "Rbar"),
    complement_of=RELIABILITY,
)
DENSITY = LifetimeQuantity("density", label("f", argument="t"), time_power=-1, transformable=True, customary=("f",))
HAZARD = LifetimeQuantity(
    "hazard",
    label("h", argument="t"),
    time_power=-1,
    aliases=("hazard-rate",),
    customary=("h",),
    identity=Identity((DENSITY, RELIABILITY), div),
)
MTTF = LifetimeQuantity(
    "mttf",
    label("MTTF"),
    time_power=1,
    aliases=("mttff",),
    customary=("MTTF", "mttf", "MTTFF", "MTFF", "MTTF_s", "MTTF_sys"),
)
VARIANCE = LifetimeQuantity("variance", label("Var", argument="T"), time_power=2, customary=("Var",))
MRL = LifetimeQuantity("mrl", label("MRL", argument="t"), time_power=1, customary=("MRL", "mrl"))
MEDIAN = LifetimeQuantity("median", label("t", "med"), time_power=1, searched=True, customary=("t_med", "median"))
MODE = LifetimeQuantity("mode", label("t", "mode"), time_power=1, searched=True, customary=("t_mode", "mode"))

QUANTITIES = (RELIABILITY, UNRELIABILITY, DENSITY, HAZARD, MTTF, VARIANCE, MRL, MEDIAN, MODE)
