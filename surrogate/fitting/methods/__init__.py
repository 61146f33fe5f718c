"""The methods, in the order in which "auto" tries them."""

from surrogate.fitting.methods import arc, image, segments, visibilities

METHODS = {
    method.name: method
    for method in (image.METHOD, arc.METHOD, segments.METHOD, visibilities.METHOD)
}
