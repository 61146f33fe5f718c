"""eht-imaging's image of a track, and its scores of that image and of ours.

imager.py runs this with a Python that has eht-imaging, which is no dependency of this package.
ehtim_baseline.py TRACK.uvfits TRUTH.fits OURS.fits OUT.json
"""

import json
import sys
import time
from pathlib import Path

import ehtim

UAS = ehtim.RADPERUAS
track, truth, ours, out = sys.argv[1:]
data = ehtim.obsdata.load_uvfits(track).flag_uvdist(uv_min=1e8).add_fractional_noise(0.02)

start = time.process_time()
prior = ehtim.image.make_square(data, 56, 112 * UAS).add_gauss(0.6, (50 * UAS, 50 * UAS, 0, 0, 0))
ring = ehtim.image.make_square(data, 56, 112 * UAS).add_ring_m1(1, 0, 19 * UAS, 0, 5 * UAS)
reconstruction = prior.copy()
reconstruction.imvec = (
    0.25 * prior.imvec + 0.45 * ring.imvec / ring.total_flux()
)  # a ring, as ours starts
terms = {"amp": 0.2, "cphase": 1, "logcamp": 1}
for _ in range(4):
    imager = ehtim.imager.Imager(
        data,
        reconstruction,
        prior_im=prior,
        flux=0.6,
        data_term=terms,
        reg_term={"simple": 1, "tv2": 1, "flux": 10},
        systematic_noise=0.1,
        maxit=200,
        norm_reg=True,
        ttype="fast",
    )
    imager.make_image_I(show_updates=False)
    reconstruction = imager.out_last().blur_circ(0.5 * data.res())
    terms = {name: 3 * weight for name, weight in terms.items()}
seconds, reconstruction = time.process_time() - start, imager.out_last()


def scores(image):
    blurred = [each.blur_circ(0.5 * data.res()) for each in (real, image)]
    match = blurred[0].compare_images(
        blurred[1], metric=["nxcorr"], psize=UAS / 2, target_fov=128 * UAS
    )
    misfits = [data.chisq(image, dtype=name, ttype="direct") for name in ("cphase", "logcamp")]
    return {"closure phases": misfits[0], "closure amplitudes": misfits[1], "match": match[0][0]}


real = ehtim.image.load_fits(truth)
mine = ehtim.image.load_fits(ours, pulse=ehtim.observing.pulses.deltaPulse2D)
Path(out).write_text(
    json.dumps({"seconds": seconds, "theirs": scores(reconstruction), "ours": scores(mine)})
)
