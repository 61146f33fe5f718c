"""Every subject's methods. For each kind of input, "auto" tries them in this order."""

from surrogate.arcs import methods as arcs
from surrogate.core.errors import InputError
from surrogate.images import methods as images
from surrogate.results.method import METHOD_NAMES
from surrogate.results.options import Options
from surrogate.vlbi import methods as vlbi

METHODS = (*arcs.METHODS, *images.METHODS, *vlbi.METHODS)
CHOICES = ("auto", *METHOD_NAMES)


def check_method(options: Options) -> None:
    """Refuse a method that is unknown, or that cannot go with the other options on any input."""
    if options.method not in CHOICES:
        raise InputError(f"method is {options.method!r}; choose from {', '.join(CHOICES)}")
    objections = [method.objection(options) for method in METHODS if method.name == options.method]
    if objections and all(objections):
        raise InputError(objections[0])
