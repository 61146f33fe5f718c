"""What a fit of visibilities keeps for its figure and for the files that it saves."""

from dataclasses import dataclass
from typing import Any, ClassVar

from surrogate.core.files import PathLike
from surrogate.results.scene import Row, Scene
from surrogate.vlbi import panels
from surrogate.vlbi.calibrated import write_calibrated
from surrogate.vlbi.imager.imaging import Reconstruction
from surrogate.vlbi.polarisation.cross_hands import CrossHands
from surrogate.vlbi.saving_image import write_reconstruction
from surrogate.vlbi.telescope.visibilities import Visibilities


@dataclass(frozen=True, kw_only=True)
class TrackScene(Scene):
    is_reconstructed: ClassVar[bool] = True
    reconstruction: Reconstruction
    averages: Visibilities
    """The scan averages before any gain was solved, with the errors that they were fitted with."""
    hands: CrossHands | None = None

    def rows(self, record: dict[str, Any]) -> list[Row]:
        return [Row([*panels.PANELS, *([panels.draw_cross_hands] if self.hands else [])])]

    def save_image(self, path: PathLike, overwrite: bool) -> None:
        write_reconstruction(self, self.target, path, overwrite)

    def save_calibrated(self, path: PathLike, overwrite: bool) -> None:
        write_calibrated(self.averages, self.reconstruction, self.hands, path, overwrite)
