"""The methods, in the order in which "auto" tries them."""

from surrogate.fitting.method import Method
from surrogate.fitting.methods import arc, image, segments, visibilities
from surrogate.fitting.options import Options
from surrogate.support.errors import InputError

METHODS = {
    method.name: method
    for method in (image.METHOD, arc.METHOD, segments.METHOD, visibilities.METHOD)
}
CHOICES = ("auto", *METHODS)
_NOUNS = {"trace": "a trace", "image": "an image"}


def check_method(options: Options) -> None:
    """Refuse a method that is unknown, or that cannot go with the other options."""
    if options.method not in CHOICES:
        raise InputError(f"method is {options.method!r}; choose from {', '.join(CHOICES)}")
    if options.method != "auto" and (objection := METHODS[options.method].objection(options)):
        raise InputError(objection)


def choose_method(kind: str, options: Options) -> Method:
    """The one that was asked for, or the first that takes this input with these options."""
    able = [method for method in METHODS.values() if kind in method.takes]
    if options.method == "auto":
        if willing := [method for method in able if not method.objection(options)]:
            return willing[0]
        raise InputError(able[0].objection(options))
    if (method := METHODS[options.method]) not in able:
        needed = " or ".join(_NOUNS.get(each, each) for each in method.takes)
        raise InputError(
            f"this is {_NOUNS.get(kind, kind)}, and the {method.name} method needs {needed}; "
            f"use the {able[0].name} method"
        )
    return method
