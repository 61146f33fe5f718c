"""The numbers that `orbits` gives for each hole. This file loads nothing compiled."""

QUANTITIES = (
    "horizon",
    "temperature",
    "photon_orbit",
    "frequency",
    "lyapunov",
    "isco",
    "efficiency",
    "deflection_a",
    "deflection_b",
    "inner_horizon",
    "ergosphere",
)
