"""Traces and pixel lists on the sky, against offsets that Astropy computes."""

import numpy as np
import pytest
from astropy import units
from astropy.coordinates import SkyCoord
from astropy.table import QTable
from numpy.testing import assert_allclose

import surrogate
from surrogate import InputError
from surrogate.core.units import MICROARCSECONDS
from surrogate.inputs.load import load

# A ring in mas, so that Astropy's own rounding does not count. x runs west.
RING = 1e3 * surrogate.critical_curve(0.9, 1.0, 12)
SGR_A = SkyCoord("17h45m40.0409s", "-29d00m28.118s")
POINTS = SGR_A.spherical_offsets_by(-RING[:, 0] * units.uas, RING[:, 1] * units.uas)
GALACTIC = POINTS.galactic


def pairs(first, second, form="{},{}"):
    return [form.format(*pair) for pair in zip(first, second, strict=True)]


def hours(separator):
    return POINTS.ra.to_string("hourangle", sep=separator, precision=10)


def degrees(separator):
    return POINTS.dec.to_string(sep=separator, precision=9)


def digits(values):
    return [f"{value:.15f}" for value in values]


def polygon(frame, cells):
    return f"# Region file format: DS9\nglobal color=red\n{frame}\npolygon({','.join(cells)})\n"


def crtf(cells, before="", after=""):
    return f"#CRTFv0\n{before}\npoly [{', '.join(cells)}] {after}\n"


FILES = {
    "DS9, sexagesimal": polygon("fk5", pairs(hours(":"), degrees(":"))),
    "DS9, with letters": polygon("icrs", pairs(hours("hms"), degrees("dms"))),
    "DS9, galactic": polygon("galactic", pairs(digits(GALACTIC.l.deg), digits(GALACTIC.b.deg))),
    "CASA, sexagesimal": crtf(pairs(hours(":"), degrees(".."), "[{}, {}]"), after="coord=J2000"),
    "CASA, galactic by default": crtf(
        pairs(digits(GALACTIC.l.rad), digits(GALACTIC.b.rad), "[{}rad, {}rad]"),
        before="global coord=GALACTIC",
    ),
    "a table": "\n".join(["ra,dec", *pairs(digits(POINTS.ra.deg), digits(POINTS.dec.deg))]),
    "a galactic table": "\n".join(["l,b", *pairs(digits(GALACTIC.l.deg), digits(GALACTIC.b.deg))]),
    "a row of units": "\n".join(["x,y", "mas,uas", *pairs(RING[:, 0] / 1e3, RING[:, 1])]),
}


def read(folder, text):
    (folder / "ring.txt").write_text(text, "utf-8")
    return load(folder / "ring.txt")


def assert_is_the_ring(source):
    found = source.content.points * MICROARCSECONDS[source.unit]
    found, right = (
        np.sort_complex((each - each.mean(axis=0)) @ [1, 1j] * 1j**0.3) for each in (found, RING)
    )
    assert_allclose(found, right, atol=0.1)  # of a ring of 10,000 µas


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_coordinates_become_offsets_with_north_up_and_east_left(text, tmp_path):
    assert_is_the_ring(read(tmp_path, text))


def test_errors_have_the_unit_of_the_coordinates(tmp_path):
    rows = pairs(digits(POINTS.ra.deg), digits(POINTS.dec.deg), "{},{},1e-9")
    found = read(tmp_path, "\n".join(["ra,dec,sigma", *rows]))
    assert_allclose(found.content.sigma * MICROARCSECONDS[found.unit], 3.6)


def test_regions_of_other_kinds_are_counted(tmp_path):
    found = read(tmp_path, FILES["DS9, sexagesimal"] + "circle(1,2,3)\nbox(1,2,3,4,0)\n")
    assert found.content.notes[0].startswith("2 regions that are not points")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (polygon("fk5", pairs(POINTS.ra.deg.round(7), POINTS.dec.deg.round(7))), "too few digits"),
        (polygon("detector", pairs(*RING.T)), "the frame 'detector' is not read"),
        (polygon("image", [*pairs(*RING.T), "7"]), "not a whole list"),
        (polygon("image", pairs(*RING.T)) + FILES["DS9, galactic"], "all in one frame"),
        ("\n".join(["x [M],y [uas]", *pairs(*RING.T)]), "the columns mix"),
    ],
    ids=["few digits", "unknown frame", "odd count", "two frames", "two units"],
)
def test_coordinates_that_are_in_doubt_are_refused(text, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_tables_of_arcs_are_joined_with_their_units_and_errors():
    arcs = [QTable(half / 1e3 * units.mas, names=("x", "y")) for half in np.split(RING, 2)]
    found = load(arcs)
    assert_is_the_ring(found)
    with pytest.raises(InputError, match="differ in their columns or units"):
        load([arcs[0], QTable(RING * units.uas, names=("x", "y"))])


@pytest.mark.parametrize("unit", ["deg", "rad", "arcsec"])
def test_a_list_of_pixels_in_right_ascension_has_its_true_width(unit, tmp_path):
    row, column = np.mgrid[:20, :20].reshape(2, -1)
    places = SGR_A.spherical_offsets_by(-column * units.mas, row * units.mas)
    ra, dec = (np.array([angle.to_value(unit) for angle in (places.ra, places.dec)])).reshape(
        2, 20, 20
    )
    cells = pairs(np.tile(ra[0], 20).tolist(), dec[:, 0].repeat(20).tolist())
    lines = pairs(cells, 1 + column + 100 * row)
    found = read(tmp_path, "\n".join([f"ra [{unit}],dec [{unit}],intensity", *lines]))
    assert_allclose(np.multiply(found.content.pixel, MICROARCSECONDS[found.unit]), 1e3, rtol=1e-4)
    assert found.content.data[2, 5] == 206
