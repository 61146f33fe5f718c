"""The seconds that eht-imaging takes for a track's image, its polarised image and its leakage.

polarisation.py runs this with a Python that has eht-imaging: ehtim_polarised.py TRACK.uvfits
It has the steps of the EHT's pipeline on M87* (arXiv:2105.01169), with far fewer repeats.
"""

import sys
import time

import ehtim
import numpy as np

UAS = ehtim.RADPERUAS
FIELD_ROTATION = {
    "AP": 1,
    "APEX": 1,
    "AZ": 1,
    "SMT": 1,
    "LM": -1,
    "LMT": -1,
    "PV": -1,
    "SM": -1,
    "SMA": -1,
}

start = time.process_time()
data = ehtim.obsdata.load_uvfits(sys.argv[1])
data.add_scans()
data = data.avg_coherent(0, scan_avg=True).flag_uvdist(uv_min=1e8).add_fractional_noise(0.02)
for site in data.tarr:
    site["fr_par"], site["fr_elev"] = 1, FIELD_ROTATION.get(site["site"], 0)
prior = ehtim.image.make_square(data, 48, 120 * UAS).add_gauss(0.6, (50 * UAS, 50 * UAS, 0, 0, 0))
picture, settings = prior, {"flux": 0.6, "maxit": 200, "norm_reg": True, "ttype": "direct"}
for weight in (1, 3, 9, 27):
    terms = {"amp": 0.2 * weight, "cphase": weight, "logcamp": weight}
    priors = {"simple": 1, "tv2": 1, "flux": 10}
    imager = ehtim.imager.Imager(
        data, picture, prior, data_term=terms, reg_term=priors, systematic_noise=0.1, **settings
    )
    imager.make_image_I(show_updates=False)
    picture = imager.out_last().blur_circ(0.5 * data.res())
picture = imager.out_last()
data = ehtim.selfcal(data, picture, method="both", ttype="direct", processes=-1)
data.data = data.data[np.isfinite(data.data["qvis"])]  # its leakage needs both cross hands
picture, calibrated = picture.add_const_pol(0.05, 0.0), data
for _ in range(3):
    terms, priors = {"pvis": 1, "m": 1}, {"hw": 100, "ptv": 1}
    imager = ehtim.imager.Imager(
        calibrated, picture, picture, data_term=terms, reg_term=priors, pol="P", **settings
    )
    imager.make_image_P(show_updates=False)
    picture = imager.out_last()
    calibrated = ehtim.calibrating.pol_cal.leakage_cal(
        data, picture, ttype="direct", show_solution=False
    )
print(time.process_time() - start)
