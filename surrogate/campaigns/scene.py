"""What a fit of many epochs keeps for its figure and for the image that it saves."""

from dataclasses import dataclass
from typing import Any, ClassVar

from surrogate.campaigns import panels
from surrogate.campaigns.images import Thumbnail
from surrogate.core.files import PathLike
from surrogate.results.scene import Row, Scene
from surrogate.vlbi.saving_image import write_reconstruction

_STRIP_HEIGHT = 2.2  # inches


@dataclass(frozen=True, kw_only=True)
class CampaignScene(Scene):
    is_reconstructed: ClassVar[bool] = True
    nights: tuple[Thumbnail, ...]

    def rows(self, record: dict[str, Any]) -> list[Row]:
        strip = Row([panels.draw_strip], _STRIP_HEIGHT)
        return [strip, Row([panels.draw_profile, *panels.against_time(record)])]

    def save_image(self, path: PathLike, overwrite: bool) -> None:
        if self.target is None:  # the inputs were images
            return super().save_image(path, overwrite)
        comment = "The mean of several nights' images, aligned on each other."
        return write_reconstruction(self, self.target, path, overwrite, (comment,))
