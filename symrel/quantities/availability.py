"""The quantities of a system that is up or down at each time, and of its cycle of failures and repairs."""

from functools import partial

import sympy

from symrel.algebra.shapes import div, label
from symrel.quantities.base import Identity, Need, Option, Period, Quantity

AVAILABILITY = Quantity(
    "availability",
    label("A", argument="t"),
    Need.AVAILABILITY,
    probability=True,
    transformable=True,
    customary=("A", "A_s", "A_S", "A_sys"),
)
UNAVAILABILITY = Quantity(
    "unavailability",
    label("U", argument="t"),
    Need.AVAILABILITY,
    probability=True,
    of_failure=True,
    transformable=True,
    customary=("U",),
    complement_of=AVAILABILITY,
)
STEADY_AVAILABILITY = Quantity(
    "steady-availability",
    label("A", "∞"),
    Need.AVAILABILITY,
    probability=True,
    customary=("A_∞", "Ainf", "A_ss"),
    limit_of=AVAILABILITY,
)
STEADY_UNAVAILABILITY = Quantity(
    "steady-unavailability",
    label("U", "∞"),
    Need.AVAILABILITY,
    probability=True,
    of_failure=True,
    customary=("U_∞", "Uinf", "U_ss"),
    complement_of=STEADY_AVAILABILITY,
    limit_of=UNAVAILABILITY,
)
MEAN_AVAILABILITY = Quantity(
    "mean-availability", label("Abar", argument="t"), Need.AVAILABILITY, probability=True, customary=("Abar",)
)
MEAN_UNAVAILABILITY = Quantity(
    "mean-unavailability",
    label("Ubar", argument="t"),
    Need.AVAILABILITY,
    probability=True,
    of_failure=True,
    customary=("Ubar",),
    complement_of=MEAN_AVAILABILITY,
)
PFD = Quantity(
    "pfd",
    label("PFD", "avg"),
    Need.AVAILABILITY,
    options=(Option.AT,),
    probability=True,
    of_failure=True,
    aliases=("pfdavg", "pfd-avg"),
    customary=("PFD_avg", "PFD", "PFDavg"),
)
PFH = Quantity("pfh", label("PFH"), Need.AVAILABILITY, time_power=-1, options=(Option.AT,), customary=("PFH",))
DOWNTIME = Quantity("downtime", label("DT"), Need.CALENDAR, time_power=1, aliases=("down-time",), customary=("DT",))
MAINTAINABILITY = Quantity(
    "maintainability",
    label("M", argument="t"),
    Need.REPAIR,
    period=Period.REPAIR,
    probability=True,
    transformable=True,
    customary=("M",),
)
FAILURE_FREQUENCY = Quantity("failure-frequency", label("w", "∞"), Need.REPAIR, time_power=-1, customary=("w_∞",))
MUT = Quantity(
    "mut",
    label("MUT"),
    Need.REPAIR,
    time_power=1,
    customary=("MUT",),
    identity=Identity((STEADY_AVAILABILITY, FAILURE_FREQUENCY), div),
)
MDT = Quantity(
    "mdt",
    label("MDT"),
    Need.REPAIR,
    time_power=1,
    aliases=("mttr",),
    customary=("MDT", "mdt", "MTTR"),
    identity=Identity((STEADY_UNAVAILABILITY, FAILURE_FREQUENCY), div),
)
MTBF = Quantity(
    "mtbf",
    label("MTBF"),
    Need.REPAIR,
    time_power=1,
    customary=("MTBF", "mtbf"),
    identity=Identity((FAILURE_FREQUENCY,), partial(div, sympy.S.One)),
)

QUANTITIES = (
    AVAILABILITY,
    UNAVAILABILITY,
    STEADY_AVAILABILITY,
    STEADY_UNAVAILABILITY,
    MEAN_AVAILABILITY,
    MEAN_UNAVAILABILITY,
    PFD,
    PFH,
    DOWNTIME,
    MAINTAINABILITY,
    MUT,
    MDT,
    MTBF,
    FAILURE_FREQUENCY,
)
