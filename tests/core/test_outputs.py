"""No output replaces what a user would miss, and calibrated data come back whole."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits

import surrogate
from surrogate.core.figures import new_figure, save_figure
from surrogate.core.files import new_folder
from surrogate.inputs.load import load


@pytest.fixture(scope="module")
def hole():
    return surrogate.simulate_image(0.9, 1, pixels=80, field=24, peak_radius=2.5, outer_slope=-4.5)


@pytest.fixture
def files(cli, hole):
    hole.save("hole.fits", 3.8)
    surrogate.observe(hole, hours=2).save("real.uvfits")
    with fits.open("real.uvfits", "update") as units:
        del units[0].header["HISTORY"]
    fits.writeto("theirs.fits", hole.data)
    Path("trace.csv").write_text("x,y\n1,2\n")
    Path("movie.hdf5").write_bytes(b"\x89HDF\r\n\x1a\n")
    Path("list.txt").write_text("hole.fits\n")
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("simulate 0.5 30 --out real.uvfits", "exists"),
        ("forward --table - --out real.uvfits", "exists"),
        ("observe hole.fits --out real.uvfits", "exists"),
        ("fit hole.fits --theta-g 3.8 --save-ridge real.uvfits", "exists"),
        ("simulate 0.5 30 --image theirs.fits", "exists"),
        ("simulate 0.5 30 --out trace.csv", "exists"),
        ("forward --table - --out movie.hdf5", "exists"),
        ("simulate 0.5 30 --image hole.fits", "exists"),
        ("observe hole.fits --out hole.fits --overwrite", "an input"),
        ("observe hole.fits --out ./hole.fits", "an input"),
        ("fit --list list.txt --theta-g 3.8 --save-ridge list.txt", "an input"),
        ("fit real.uvfits --save-calibrated real.uvfits", "an input"),
    ],
)
def test_nothing_is_lost(cli, files, command, message):
    table = "spin,inclination_deg,r_nl\n0.5,30,0.5\n"
    status = 2 if message == "an input" or command.startswith("fit") or "--image" in command else 1
    assert message in cli(*command.split(), status=status, stdin=table).stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == files


def test_a_file_is_replaced_only_on_request_and_keeps_its_mode(cli):
    Path("ring.csv").write_text("x,y\n1,2\n")
    Path("ring.csv").chmod(0o600)
    cli("simulate", 0.5, 30, "--out", "ring.csv", "--overwrite")
    first = Path("ring.csv").read_text()
    cli("simulate", 0.9, 30, "--out", "ring.csv", status=1)
    assert first == Path("ring.csv").read_text()
    cli("simulate", 0.9, 30, "--out", "ring.csv", "--overwrite")
    assert first != Path("ring.csv").read_text()
    assert Path("ring.csv").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("ending", ["png", "pdf", "svg", "eps", "jpg"])
def test_only_a_figure_that_we_drew_is_drawn_over(tmp_path, ending):
    path, figure = tmp_path / f"figure.{ending}", new_figure(1, 1)
    figure.text(0, 0, "kerr-surrogate")
    figure.savefig(path)
    theirs = path.read_bytes()
    with pytest.raises(surrogate.InputError, match="exists"):
        save_figure(figure, path)
    assert path.read_bytes() == theirs
    save_figure(figure, path, overwrite=True)
    ours = path.read_bytes()
    figure.text(0.5, 0.5, "more")
    save_figure(figure, path)
    assert theirs != ours != path.read_bytes()


@pytest.mark.parametrize("change", ["annotated", "included in a paper"])
def test_a_pdf_that_holds_our_figure_is_not_our_figure(tmp_path, change):
    save_figure(new_figure(1, 1), path := tmp_path / "figure.pdf")
    data = path.read_bytes()
    if change == "annotated":  # readers add their changes at the end
        data += b"99 0 obj\n<< /Type /Annot >>\nendobj\n" + data[data.rindex(b"trailer") :]
    else:  # pdfTeX keeps a figure's Info, and names its own in the trailer
        data = re.sub(rb"/Info \d+", b"/Info 1", data)
    path.write_bytes(data)
    with pytest.raises(surrogate.InputError, match="exists"):
        save_figure(new_figure(1, 1), path)


def test_an_empty_folder_is_filled_and_not_swapped(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(KeyboardInterrupt), new_folder(".") as scratch:
        (scratch / "half.csv").touch()
        raise KeyboardInterrupt
    with new_folder(".") as scratch:
        (scratch / "index.html").touch()
    assert list(Path().iterdir()) == [Path("index.html")]


@pytest.mark.skipif(not Path("/dev/stdout").exists(), reason="needs /dev/stdout")
def test_standard_output_is_added_to(tmp_path):
    (log := tmp_path / "log").write_text("kept\n")
    with log.open("a") as stream:
        command = "-m", "surrogate", "simulate", "0.5", "30", "--out", "/dev/stdout"
        subprocess.run([sys.executable, *command], stdout=stream, check=True)
    lines = log.read_text().splitlines()
    assert (lines[0], len(lines) > 50) == ("kept", True)


def test_our_own_picture_is_not_fitted_as_an_image(cli, hole):
    surrogate.observe(hole).save("raw.uvfits")
    cli("fit", "raw.uvfits", "--save-image", "picture.fits")
    assert "visibilities" in cli("fit", "picture.fits", "--source", "m87", status=1).stderr


def test_a_refused_fit_saves_no_picture(cli, hole):
    surrogate.observe(hole, noise=3000).save("noise.uvfits")
    assert "refused" in cli("fit", "noise.uvfits", "--save-image", "p.fits", status=1).stderr
    assert not Path("p.fits").exists()


def test_the_picture_and_the_data_of_sgr_a_are_a_pair(cli, hole):
    surrogate.observe(hole, "ngeht", source="sgra", theta_g=5).save("raw.uvfits")
    cli("fit", "raw.uvfits", "--save-image", "p.fits", "--save-calibrated", "c.uvfits")
    assert fits.getval("p.fits", "DESCATTR") is fits.getval("c.uvfits", "DESCATTR") is True
    records, picture = load("c.uvfits").content.records, load("p.fits").content
    records = records[np.hypot(records["u"], records["v"]) > 5e9][::20]
    east_north = -picture.positions().conj() * np.radians(1 / 3.6e9)
    turns = np.multiply.outer(records["u"] - 1j * records["v"], east_north).real
    model = abs((picture.data * np.exp(2j * np.pi * turns)).sum(axis=(1, 2)))
    assert np.median(model / abs(records["value"])) == pytest.approx(1, abs=0.2)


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


def test_observe_takes_an_images_frequency(cli, hole):
    hole.save("hole.fits", 3.8)
    fits.setval("hole.fits", "FREQ", value=320e9)
    said = cli("observe", "hole.fits", "--hours", 2, "--out", "track.uvfits").stderr
    assert "320 GHz" in said
    assert load("track.uvfits").content.records["frequency"] == pytest.approx(320e9)


def test_our_own_image_is_observed_at_the_arrays_frequency(tmp_path):
    """Its FREQ is there only for eht-imaging."""
    surrogate.simulate_image(0.5, 1, pixels=96).save(tmp_path / "a.fits", 3.8)
    seen = surrogate.observe(tmp_path / "a.fits", "bhex", hours=2)
    assert set(seen.visibilities().records["frequency"]) == {240e9}


def test_an_observation_never_replaces_its_image(hole, tmp_path):
    hole.save(path := tmp_path / "hole.fits", 3.8)
    with pytest.raises(surrogate.InputError, match="an input"):
        surrogate.observe(path, hours=2).save(path, overwrite=True)


def test_a_note_at_the_end_of_a_result_file_is_not_taken_for_a_broken_row(cli, hole):
    hole.save("hole.fits")
    cli("fit", "hole.fits", "--out", "rows.csv")
    noted = Path("rows.csv").read_text("utf-8") + "# my note"
    Path("rows.csv").write_text(noted, "utf-8")
    cli("fit", "hole.fits", "--out", "rows.csv", status=1)
    assert Path("rows.csv").read_text("utf-8") == noted
