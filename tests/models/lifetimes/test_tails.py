"""Steep laws, and ages far in the tail, where R keeps few of its digits."""

import mpmath
import pytest
from support import close, solve_json

STEEP = 'life = "weibull(shape=500, scale=1000)"'
GOMPERTZ = 'reliability = "exp(1 - exp(t))"'
# So far out, the hazard h barely moves during the residual life, which is therefore exponential.
STEEP_HAZARD, GOMPERTZ_HAZARD = mpmath.mpf(2) ** 498, mpmath.exp(300)


@pytest.mark.parametrize(
    ("law", "request_", "value"),
    [
        (STEEP, "mrl --at 2000", 1 / STEEP_HAZARD),
        (STEEP, "hazard --given 1500 --at 500", STEEP_HAZARD),
        (STEEP, "median --given 2000", mpmath.log(2) / STEEP_HAZARD),
        (STEEP, "mrl --at 10", 1000 * mpmath.gamma(1.002) - 10),
        (GOMPERTZ, "median --given 300", mpmath.log(2) / GOMPERTZ_HAZARD),
        (GOMPERTZ, "unreliability --given 300 --at 1e-150", GOMPERTZ_HAZARD * 1e-150),
        ('hazard = "t^300"', "mttf", mpmath.gamma(1 + 1 / 301) * 301 ** (1 / 301)),
    ],
)
def test_values_are_right_and_checked(model_file, law, request_, value):
    quantity, *options = request_.split()
    found = solve_json(model_file(f"[lifetime]\n{law}"), quantity, *options)[quantity]
    assert close(found["value"], value, 1e-13)
    assert "mpmath" in [check["method"] for check in found["checks"]]


def test_a_residual_life_without_a_closed_form(model_file):
    """B outlasts A by far, so the pair's residual life is 1 over B's hazard."""
    laws = 'A.life = "weibull(shape=200, scale=1000)"\nB.life = "weibull(shape=80, scale=900)"'
    path = model_file(f'[system]\nstructure = "parallel(A, B)"\n[components]\n{laws}')
    assert close(solve_json(path, "mrl", "--at", 1500, "--numeric")["mrl"]["value"], 900 / 80 * 0.6**79, 1e-13)
