"""The quantities that can be asked for: their names, symbols and units."""

from dataclasses import dataclass, replace

from symrel.algebra.shapes import Label, label


@dataclass(frozen=True)
class Quantity:
    name: str
    symbol: Label
    time_power: int = 0  # the unit is the unit of time to this power
    probability: bool = False

    @property
    def timed(self) -> bool:
        return self.symbol.parts[3] == "t"

    def of(self, argument: str) -> "Quantity":
        """The same quantity as a function of time ("t"), or as a constant (""), where the model decides that."""
        return replace(self, symbol=self.symbol.but(argument=argument))


# The quantities that follow from R(t), and so can be conditioned on survival to an age.
OF_A_LIFETIME = ("reliability", "unreliability", "density", "hazard", "mttf", "variance", "mrl", "median", "mode")

QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        Quantity("generator", label("𝐀"), -1),
        Quantity("classes", label("C")),
        Quantity("eigenvalues", label("s"), -1),
        Quantity("absorbing-eigenvalues", label("s"), -1),
        Quantity("probabilities", label("P", argument="t"), probability=True),
        Quantity("steady-state", label("pi"), probability=True),
        Quantity("availability", label("A", argument="t"), probability=True),
        Quantity("unavailability", label("U", argument="t"), probability=True),
        Quantity("steady-availability", label("A", "∞"), probability=True),
        Quantity("steady-unavailability", label("U", "∞"), probability=True),
        Quantity("mean-availability", label("Abar", argument="t"), probability=True),
        Quantity("maintainability", label("M", argument="t"), probability=True),
        Quantity("mut", label("MUT"), 1),
        Quantity("mdt", label("MDT"), 1),
        Quantity("mtbf", label("MTBF"), 1),
        Quantity("failure-frequency", label("w", "∞"), -1),
        Quantity("reliability", label("R", argument="t"), probability=True),
        Quantity("unreliability", label("F", argument="t"), probability=True),
        Quantity("density", label("f", argument="t"), -1),
        Quantity("hazard", label("h", argument="t"), -1),
        Quantity("mttf", label("MTTF"), 1),
        Quantity("variance", label("Var", argument="T"), 2),
        Quantity("mrl", label("MRL", argument="t"), 1),
        Quantity("median", label("t", "med"), 1),
        Quantity("mode", label("t", "mode"), 1),
        Quantity("structure", label("phi")),
        Quantity("cuts", label("C")),
        Quantity("paths", label("P")),
        Quantity("polynomial", label("h", argument="p"), probability=True),
        Quantity("signature", label("s")),
        Quantity("birnbaum", label("B")),
        Quantity("criticality", label("CR")),
        Quantity("fussell-vesely", label("FV")),
        Quantity("raw", label("RAW")),
        Quantity("rrw", label("RRW")),
        Quantity("lower-bound", label("R", "min"), probability=True),
        Quantity("upper-bound", label("R", "max"), probability=True),
        Quantity("pkn", label("P", "k,n", argument="p")),
    )
}
