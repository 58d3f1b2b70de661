"""Numbers: the back ends that compute them, quadrature, and the reference values of cross-checks."""
