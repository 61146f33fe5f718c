"""Polarised tracks made by eht-imaging, with their true measures and leakage.

Run it with a Python that has eht-imaging. Nothing here is shared with the package: the sources,
the field angles, the Jones matrices, the file and the true measures are all eht-imaging's or this
script's own. `polarisation.py listed OUT/truth.csv` then scores the tracks.

ehtim_tracks.py OUT COUNT [--seed 1] [--images FOLDER | --sgra]
"""

import argparse
import contextlib
import csv
import io
import warnings
from pathlib import Path

import ehtim
import ehtim.scattering
import numpy as np
from ehtim.observing.obs_simulate import add_jones_and_noise
from scipy import ndimage

UAS = ehtim.RADPERUAS
FREQUENCY = 227.07e9
M87 = {"source": "M87", "ra": 12.51373, "dec": 12.39112, "mjd": 57854, "rf": FREQUENCY}
SGR_A = {"source": "SgrA", "ra": 17.76112, "dec": -29.00781, "mjd": 57850, "rf": FREQUENCY}
# Name, place in metres, SEFD in Jy, and the mount in eht-imaging's terms: the multiples of the
# parallactic angle and of the elevation, and an offset in degrees.
STATIONS = (
    ("AA", (2225061, -5440057, -2481681), 90, (1, 0, 0)),
    ("AP", (2225040, -5441198, -2479303), 3500, (1, 1, 0)),
    ("AZ", (-1828796, -5054407, 3427865), 10000, (1, 1, 0)),
    ("JC", (-5464585, -2493001, 2150654), 10000, (1, 0, 0)),
    ("LM", (-768716, -5988507, 2063355), 3000, (1, -1, 0)),
    ("PV", (5088968, -301682, 3825012), 1400, (1, -1, 0)),
    ("SM", (-5464555, -2492928, 2150797), 4900, (1, -1, 45)),
    ("SP", (0.01, 0.01, -6359610), 15000, (1, 0, 0)),
    ("GL", (541647, -1388536, 6180829), 5000, (1, 0, 0)),
    ("KT", (-1994314, -5037909, 3357619), 10000, (1, 1, 0)),
    ("NN", (4523998, 468045, 4460310), 700, (1, 0, 0)),
)
TURNING = ((1, 0, 0), (1, 1, 0), (1, -1, 0))
STILL = (0, 0, 0)
MOUNTS = ("usual", "shuffled", "unnamed", "some still", "all still")
LEAKAGES = (0.0, 0.02, 0.05, 0.1)  # SD of each part of each D-term
PIXELS = 64
FIELD = 128.0  # µas


def array_of(mounts, rng):
    """Eight stations or eleven. No file that eht-imaging writes states its mounts."""
    rows = np.zeros(rng.choice([8, 11]), ehtim.DTARR)
    leakage = rng.choice(LEAKAGES)
    for number, (name, place, sefd, mount) in enumerate(STATIONS[: len(rows)]):
        if mounts in ("shuffled", "unnamed"):
            mount = TURNING[rng.integers(len(TURNING))]
        if mounts == "all still" or (mounts == "some still" and rng.random() < 0.4):
            mount = STILL
        right, left = rng.normal(0, leakage, (2, 2)) @ [1, 1j]
        name = f"S{number}" if mounts == "unnamed" else name
        rows[number] = (name, *place, sefd, sefd, right, left, *mount)
    return ehtim.array.Array(rows)


def ring_image(rng):
    """A lopsided ring with knots and a halo, whose polarisation has random azimuthal modes."""
    axis = (np.arange(PIXELS) - (PIXELS - 1) / 2) * FIELD / PIXELS
    east, north = np.meshgrid(-axis, -axis)
    radius, angle = np.hypot(east, north), np.arctan2(east, north)

    def mottle(pixels):
        noise = ndimage.gaussian_filter(rng.normal(size=radius.shape), pixels)
        return noise / noise.std()

    ring = np.exp(-0.5 * ((radius - rng.uniform(19, 22)) / rng.uniform(2.5, 5)) ** 2)
    halo = rng.uniform(0, 0.1) * np.exp(-0.5 * (radius / 25) ** 2)
    lean = rng.uniform(0.2, 1) * np.cos(angle - rng.uniform(0, 2 * np.pi))
    light = (ring + halo) * np.exp(lean + rng.uniform(0, 0.3) * mottle(2))

    modes = np.arange(-1, 5)
    sizes = np.where(modes == 2, rng.uniform(0.3, 2), 0.3)
    weights = sizes * (rng.normal(size=(len(modes), 2)) @ [1, 1j])
    share = np.exp(1j * angle[..., None] * modes) @ weights
    share *= np.exp(1j * rng.normal(0, 0.04) * (radius - 20))  # ticks that turn with the radius
    share += rng.uniform(0, 1) * (mottle(2) + 1j * mottle(2))
    share *= np.exp(rng.uniform(np.log(0.04), np.log(0.5))) / np.average(abs(share), weights=light)
    share /= np.maximum(abs(share) / 0.75, 1)

    light *= 0.6 / light.sum()
    image = ehtim.image.Image(light, FIELD / PIXELS * UAS, **M87)
    image.add_qu(light * share.real, light * share.imag)
    image.add_v(light * 0.01 * mottle(4))
    return image


def file_image(path):
    image = ehtim.image.load_fits(str(path))
    vars(image).update(M87)
    return image.regrid_image(image.fovx(), PIXELS)


def measures_of(image):
    wide = image.pad(1.5 * image.fovx(), 1.5 * image.fovy()).blur_circ(20 * UAS, 20 * UAS)
    (beta2,) = wide.betamodes([2], verbose=False)
    return {
        "net": wide.lin_polfrac(),
        "evpa_deg": np.degrees(wide.evpa()),
        "mean": wide.mavg(),
        "beta2": abs(beta2),
        "beta2_deg": np.angle(beta2, deg=True),
    }


def as_sgr_a(image):
    """A third larger and four times as bright."""
    larger = ehtim.image.Image(4 * image.imarr("I"), 1.27 * image.psize, **SGR_A)
    larger.add_qu(4 * image.imarr("Q"), 4 * image.imarr("U"))
    return larger


def changing(image, times, rng):
    """A frame for each time, with an orbiting bright patch and a polarisation that wanders."""
    light, plane = image.imarr("I"), image.imarr("Q") + 1j * image.imarr("U")
    north, east = -(np.mgrid[:PIXELS, :PIXELS] - (PIXELS - 1) / 2)
    angle, period = np.arctan2(east, north), rng.uniform(0.7, 2)  # hours
    lasts = rng.uniform(0.3, 1.5)  # hours
    size = rng.uniform(0.2, 0.8) * abs(plane).sum() / light.sum()

    def mottle():
        noise = ndimage.gaussian_filter(rng.normal(size=(*light.shape, 2)) @ [1, 1j], 5)
        return noise / noise.std()

    wander = mottle()
    for time, step in zip(times, np.diff(times, prepend=times[0]), strict=True):
        memory = np.exp(-step / lasts)
        wander = memory * wander + np.sqrt(1 - memory**2) * mottle()
        patch = np.exp(0.25 * np.cos(angle - 2 * np.pi * time / period))
        polarised = patch * (plane + size * wander * light)
        frame = ehtim.image.Image(patch * light, image.psize, **SGR_A)
        frame.add_qu(polarised.real, polarised.imag)
        yield frame


def seen_changing(image, track, rng):
    """Fills the track, through eht-imaging's scattering. Returns the mean of the frames."""
    times = np.unique(track.data["time"])
    frames = list(changing(image, times, rng))
    screen = ehtim.scattering.ScatteringModel()
    for time, frame in zip(times, frames, strict=True):
        rows = np.flatnonzero(track.data["time"] == time)
        points = np.column_stack([track.data[axis][rows] for axis in "uv"])
        kernel = [screen.Ensemble_Average_Kernel_Visibility(*uv, 3e10 / FREQUENCY) for uv in points]
        products = frame.sample_uv(points, ttype="direct", verbose=False)
        for name, values in zip(("vis", "qvis", "uvis"), products, strict=False):
            track.data[name][rows] = np.array(kernel) * values
    i, q, u = (np.mean([frame.imarr(name) for frame in frames], axis=0) for name in "IQU")
    mean = ehtim.image.Image(i, image.psize, **SGR_A)
    mean.add_qu(q, u)
    return mean


def add_jet(track, rng):
    """A polarised Gaussian, 1 mas wide, that only the shortest baselines see."""
    lengths = np.hypot(track.data["u"], track.data["v"])
    jet = rng.choice([0, 0.6]) * np.exp(-((np.pi * 1000 * UAS * lengths) ** 2) / (4 * np.log(2)))
    track.data["vis"] += jet
    track.data["qvis"] += rng.normal(0, 0.04) * jet
    track.data["uvis"] += rng.normal(0, 0.04) * jet


def empty_track(array, target, hours, rng):
    start, stop = hours[0] + rng.uniform(0, 0.4), hours[1]
    place = target["ra"], target["dec"], FREQUENCY
    track = array.obsdata(*place, 1.856e9, 60, 1200, start, stop, mjd=target["mjd"])
    track.source = target["source"]
    return track


def corrupt(track, rng):
    """Adds gains, leakage and noise; in half of the tracks the two hands' gains differ a little."""
    track.data = add_jones_and_noise(
        track,
        ampcal=False,
        phasecal=False,
        dcal=False,
        dterm_offset=0,
        rlgaincal=bool(rng.random() < 0.5),
        rlratio_std=0.03,
        rlphase_std=0.03,
        gainp=0.1,
        gain_offset=0.1,
        seed=int(rng.integers(1, 2**31)),
        verbose=False,
    )


def write_track(folder, number, seed, images, is_sgr_a):
    """Returns its row of truth.csv."""
    rng = np.random.default_rng([seed, number])
    mounts = MOUNTS[number % len(MOUNTS)]
    array = array_of(mounts, rng)
    image = file_image(images[number % len(images)]) if images else ring_image(rng)
    if is_sgr_a:
        track = empty_track(array, SGR_A, (4, 14.5), rng)
        image = seen_changing(as_sgr_a(image), track, rng)
    else:
        track = empty_track(array, M87, (0, 8), rng)
        track = image.observe_same_nonoise(track, ttype="direct", verbose=False)
        add_jet(track, rng)
    corrupt(track, rng)
    name = f"track{number:03}.uvfits"
    track.save_uvfits(str(folder / name))
    row = {"name": name, "mounts": mounts, **measures_of(image)}
    for site in array.tarr:
        row |= {f"{site['site']}_right": site["dr"], f"{site['site']}_left": site["dl"]}
    return row


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("count", type=int)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--images", type=Path, help="polarised FITS images, in place of the rings")
    parser.add_argument("--sgra", action="store_true", help="a source that changes, as Sgr A*")
    given = parser.parse_args()
    given.out.mkdir(exist_ok=True)
    paths = sorted(given.images.glob("*.fits*")) if given.images else []
    warnings.simplefilter("ignore")
    with contextlib.redirect_stdout(io.StringIO()):
        truths = [
            write_track(given.out, k, given.seed, paths, given.sgra) for k in range(given.count)
        ]
    with (given.out / "truth.csv").open("w", encoding="utf-8", newline="") as stream:
        table = csv.DictWriter(stream, list({name: None for row in truths for name in row}))
        table.writeheader()
        table.writerows(truths)
