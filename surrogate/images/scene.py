"""What a fit of an image keeps, so that its ridge can be saved."""

from dataclasses import dataclass

from surrogate.core.files import PathLike
from surrogate.images.ridges.ridge import Ridge, SearchArea, find_ridge
from surrogate.images.ridges.table import write_ridge
from surrogate.results.scene import Scene


@dataclass(frozen=True)
class ImageScene(Scene):
    ridge: Ridge | None = None
    """The ridge that the arc method fitted."""

    def save_ridge(self, path: PathLike, overwrite: bool) -> None:
        assert self.image is not None
        ridge = self.ridge or find_ridge(self.image, self.frame.sd, SearchArea())
        write_ridge(ridge, self.frame, path, overwrite)
