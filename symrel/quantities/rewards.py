"""The quantities of a model that earns: an output, a cost, or a count of transitions. The user sets their unit."""

from symrel.algebra.shapes import label
from symrel.quantities.base import Need, Period, Quantity

REWARD = Quantity("reward", label("g", argument="t"), Need.REWARDS, transformable=True, customary=("g",))
STEADY_REWARD = Quantity("steady-reward", label("g", "∞"), Need.REWARDS, customary=("g_∞",), limit_of=REWARD)
TOTAL_REWARD = Quantity("total-reward", label("Y", argument="t"), Need.REWARDS, customary=("Y",))
REWARD_TO_FAILURE = Quantity("reward-to-failure", label("Y", "F"), Need.REWARDS, period=Period.LIFE, customary=("Y_F",))

QUANTITIES = (REWARD, STEADY_REWARD, TOTAL_REWARD, REWARD_TO_FAILURE)
