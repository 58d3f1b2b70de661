"""Studies of a result: sweeps, charts, other forms and sensitivities."""
