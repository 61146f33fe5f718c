"""No output replaces what a user would miss, and calibrated data come back whole."""

from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits

import surrogate
from surrogate.io.readers.load import load


@pytest.fixture(scope="module")
def hole():
    return surrogate.simulate_image(0.9, 1, pixels=80, field=24, peak_radius=2.5, outer_slope=-4.5)


@pytest.fixture
def files(cli, hole):
    hole.save("hole.fits", 3.8)
    surrogate.observe(hole, hours=2).save("real.uvfits")
    with fits.open("real.uvfits", "update") as units:
        del units[0].header["HISTORY"]
    Path("list.txt").write_text("hole.fits\n")
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("simulate 0.5 30 --out real.uvfits", "did not write"),
        ("forward --table - --out real.uvfits", "did not write"),
        ("observe hole.fits --out real.uvfits", "did not write"),
        ("fit hole.fits --theta-g 3.8 --save-ridge real.uvfits", "did not write"),
        ("simulate 0.5 30 --out hole.fits", "holds a FITS image"),
        ("observe hole.fits --out ./hole.fits", "an input"),
        ("fit --list list.txt --theta-g 3.8 --save-ridge list.txt", "an input"),
        ("fit real.uvfits --save-calibrated real.uvfits", "an input"),
    ],
)
def test_nothing_is_lost(cli, files, command, message):
    table = "spin,inclination_deg,r_nl\n0.5,30,0.5\n"
    status = 2 if message == "an input" or command.startswith("fit") else 1
    assert message in cli(*command.split(), status=status, stdin=table).stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == files


def test_calibrated_data_have_the_true_amplitudes(cli, hole):
    surrogate.observe(hole, gain_error=0.2, jet=0).save("raw.uvfits")
    surrogate.observe(hole, ideal=True).save("ideal.uvfits")
    cli("fit", "raw.uvfits", "--save-calibrated", "calibrated.uvfits")
    raw, ideal, calibrated = (
        np.sort(load(f"{name}.uvfits").content.records, order=["u", "v"])
        for name in ("raw", "ideal", "calibrated")
    )
    strong = abs(ideal["value"]) > 10 * ideal["sigma"]
    before, after = (
        np.log(abs(each["value"] / ideal["value"]))[strong] for each in (raw, calibrated)
    )
    assert after.std() < 0.5 * before.std()
    with fits.open("calibrated.uvfits") as units:
        stations = units["AIPS AN"]
        assert {"POLCALA", "POLCALB"} < set(stations.columns.names)
        assert {"FREQID", "POLTYPE"} < set(stations.header)
        assert stations.data["ANNAME"][stations.data["MNTSTA"] == 2].tolist() == ["BHEX"]


def test_observe_takes_an_images_frequency_and_names_its_polarisation(cli, hole):
    hole.save("hole.fits", 3.8)
    fits.setval("hole.fits", "FREQ", value=320e9)
    with fits.open("hole.fits", "append") as units:
        units.append(fits.ImageHDU(0.1 * hole.data, fits.Header({"STOKES": "Q"})))
    said = cli("observe", "hole.fits", "--hours", 2, "--out", "track.uvfits").stderr
    assert "polarisation" in said
    assert load("track.uvfits").content.records["frequency"] == pytest.approx(320e9)
