"""Units on the sky, against Astropy's."""

import pytest
from astropy import units

from surrogate import InputError
from surrogate.core.units import MICROARCSECONDS, RADIANS_PER_UAS, as_pixel_size, find_scaled_unit


@pytest.mark.parametrize("text", ["10**-6 arcsec", "10**-3 arcsec", "nrad", "mdeg"])
def test_a_scaled_unit_has_its_size(text):
    found = find_scaled_unit(text)
    size = MICROARCSECONDS[found.name] * found.factor
    assert size == pytest.approx(units.Unit(text).to("uas"))


def test_a_scaled_unit_that_has_a_name_of_its_own_takes_it():
    assert find_scaled_unit("10**-6 arcsec") == ("uas", 1)


def test_a_pixel_size_has_its_own_unit_or_the_default():
    assert (as_pixel_size("0.1M", "uas"), as_pixel_size(2, "uas")) == ((0.1, "M"), (2, "uas"))


@pytest.mark.parametrize("name", MICROARCSECONDS)
def test_each_unit_has_its_size(name):
    assert MICROARCSECONDS[name] == pytest.approx(units.Unit(name).to("uas"))
    assert pytest.approx(units.uas.to("rad"), rel=1e-12, abs=0) == RADIANS_PER_UAS


@pytest.mark.parametrize("bad", ["0", "-1", "1px", "1e999", "2 parsec"])
def test_what_is_no_pixel_size(bad):
    with pytest.raises(InputError, match="positive number"):
        as_pixel_size(bad, "uas")
