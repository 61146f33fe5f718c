"""Root finders for compiled code: bisection, and Newton's method inside a bracket."""

from collections.abc import Callable

from surrogate.core.jit import as_part

_MOST_STEPS = 200
_CLOSED = 1e-15  # a bracket's width, over its place
_ADJACENT = 4e-16  # the same, for neighbouring floats

Probe = Callable[..., tuple[bool, float, bool]]
Solver = Callable[[tuple, float, float, float], tuple[float, bool]]


def bisection(holds: Callable[..., bool]) -> Callable[[tuple, float, float, float], float]:
    """A kernel `last(arguments, yes, no, precision)`, as `ranges.bisected` is for arrays.

    It gives the last x on the way from `yes` to `no` at which `holds(x, *arguments)`.
    """

    def last(arguments: tuple, yes: float, no: float, precision: float) -> float:
        while abs(yes - no) > max(precision, _ADJACENT * abs(yes)):
            middle = (yes + no) / 2
            yes, no = (middle, no) if holds(middle, *arguments) else (yes, middle)
        return yes

    return as_part(last, forceinline=True, _nrt=False)


def bracketed_newton(probe: Probe) -> Solver:
    """A kernel `solve(arguments, x, first, second)` that starts at x, between the two ends.

    `probe(x, *arguments)` says whether x is on the first end's side of the root, what the next step
    is, and whether that step is the last. A step that leaves the bracket gives way to bisection.
    The result is the root and True; or, if no step was the last, the second end and False.
    """

    def solve(arguments: tuple, x: float, first: float, second: float) -> tuple[float, bool]:
        for _ in range(_MOST_STEPS):
            is_first, step, is_last = probe(x, *arguments)
            if is_last:
                return x + step, True
            first, second = (x, second) if is_first else (first, x)
            if not abs(second - first) > _CLOSED * abs(x):
                break
            x += step
            if not (x - first) * (x - second) < 0:
                x = (first + second) / 2
        return second, False

    return as_part(solve, forceinline=True, _nrt=False)
