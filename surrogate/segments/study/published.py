"""The figures printed by Hioki, Miyamoto and Harada (2026), Tables I and II."""

CITATION = (
    "K. Hioki, U. Miyamoto and T. Harada, “Determining Kerr black hole spin and inclination from "
    "a segment of the critical curve in black hole images” (2026, RUP-26-13)"
)

# noise level -> statistic -> (a, i in degrees, r_nl)
PUBLISHED: dict[float, dict[str, tuple[float, float, float]]] = {
    0.0: {
        "rmse": (2.4059e-3, 1.2511, 9.1210e-3),
        "mae": (2.5954e-4, 0.13025, 1.0400e-3),
        "p99": (4.1279e-3, 1.7033, 4.2082e-2),
    },
    1e-8: {"rmse": (4.5133e-3, 4.4822, 4.5174e-2), "mae": (1.5831e-3, 1.4070, 1.2532e-2)},
    1e-4: {
        "rmse": (5.1171e-3, 6.7823, 5.7628e-2),
        "mae": (2.4598e-3, 2.2081, 1.8369e-2),
        "p99": (2.1350e-2, 28.704, 0.32722),
    },
    1e-3: {"rmse": (1.4043e-2, 13.3180, 0.10033), "mae": (8.7051e-3, 6.0592, 4.2859e-2)},
    1e-1: {"rmse": (0.17286, 36.6409, 0.31303), "mae": (0.12618, 28.6574, 0.21917)},
}

# The black hole of the paper's first figure, and the r-intervals of its pieces (upper, lower).
EXAMPLE_HOLE = (0.590, 0.927)
EXAMPLE_PIECES = (
    ((2.97, 3.46), (3.42, 3.46)),
    ((2.51, 2.72), None),
    ((2.31, 2.36), (2.31, 2.36)),
    (None, (2.74, 2.97)),
)
