"""Writing the image that was reconstructed from visibilities."""

from typing import Any

from surrogate.core.files import PathLike
from surrogate.core.fits_writing import (
    DESCATTERED,
    FROM_IMAGER,
    check_fits_path,
    fits_text,
    image_unit,
    with_stokes,
    write_fits,
)
from surrogate.results.scene import Scene


def descattering_cards(is_descattered: bool) -> list[tuple]:
    """The same for an image and for its calibrated data."""
    words = "Sgr A*'s scattering and light curve were divided out of the data."
    return [(DESCATTERED, True), ("COMMENT", words)] if is_descattered else []


def write_reconstruction(
    scene: Scene, target: Any, path: PathLike, overwrite: bool, comments: tuple[str, ...] = ()
) -> None:
    """The imager's image of a `Target`, with the cards that eht-imaging reads."""
    check_fits_path(path, overwrite)
    assert scene.image is not None
    ra, dec = target.sky or (0.0, 0.0)
    unit = image_unit(scene.image.data, scene.image.pixel[0], 1 / scene.frame.factor, (ra, dec))
    unit.header.update(OBJECT=fits_text(target.name) or "unknown", OBSRA=ra, OBSDEC=dec)
    unit.header.update(BUNIT="JY/PIXEL", STOKES="I", FREQ=target.frequency, MJD=target.mjd)
    unit.header.add_comment(f"{FROM_IMAGER}, which starts from a ring.")
    unit.header.add_comment("The data fix no absolute position. No beam was applied.")
    unit.header.extend(descattering_cards(target.is_descattered))
    for comment in comments:
        unit.header.add_comment(comment)
    if scene.polarised:
        unit = with_stokes(unit, scene.polarised.data.real, scene.polarised.data.imag)
    write_fits(unit, path, overwrite)
