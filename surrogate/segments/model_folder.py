"""A model folder's manifest.json: what the networks were trained on, and their hashes."""

import functools
import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from surrogate.core.errors import InputError
from surrogate.segments.basis import Basis, as_basis
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime

# Version 2 adds `spacetime`. Kerr's folders stay at 1, and a release that knows only that version
# refuses the others, which it would take for Kerr's.
KERR_FORMAT = 1
LATEST_FORMAT = 2
MANIFEST = "manifest.json"
NETWORK_FILES = ("forward.onnx", "inverse.onnx")
ARC_FILE = "arc.onnx"
IMAGE_FILE = "image.onnx"
VISIBILITIES_FILE = "visibilities.onnx"
SEASON_FILE = "season.onnx"
_OPTIONAL = (ARC_FILE, IMAGE_FILE, VISIBILITIES_FILE, SEASON_FILE)  # older folders lack some
_REMEDY = "restore the folder from a copy, or train again with python -m training.fit"


@dataclass(frozen=True)
class ModelFolder:
    """The verified contents of a model folder."""

    path: Path
    manifest: dict[str, Any]
    basis: Basis
    spacetime: Spacetime
    """That of the forward and inverse networks."""
    trained_for: Spacetime
    """That of the arc network if there is one, which may be another, or a whole family."""
    networks: dict[str, bytes]

    def network(self, file: str) -> bytes:
        """One that must be there."""
        if file not in self.networks:
            raise InputError(f"{self.path} holds no {file}; name a folder that does")
        return self.networks[file]


def shipped_folder() -> Path:
    """The shipped models: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "exported_models"
    return inside if inside.is_dir() else package.parent / "exported_models"


def sha256(data: bytes) -> str:
    """The hash that the manifest records for a file."""
    return hashlib.sha256(data).hexdigest()


def basis_hash(basis: Basis) -> str:
    """Recorded inside each ONNX file, to tie it to its basis."""
    return sha256(basis.matrix.astype("<f8").tobytes())


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"cannot read {path} ({error.strerror}); a model folder holds {MANIFEST}, "
            f"{' and '.join(NETWORK_FILES)}, as python -m training.fit writes them"
        ) from None


def read_folder(folder: Path) -> ModelFolder:
    """Read a model folder, checking its format version and hashes."""
    text = _read(folder / MANIFEST)
    try:
        manifest = json.loads(text)
        version = manifest["format_version"]
        if version in (KERR_FORMAT, LATEST_FORMAT):
            spacetime = as_spacetime(manifest.get("spacetime"))
            arc_spacetime = manifest.get("arc", {}).get("spacetime", spacetime)
            trained_for = as_spacetime(arc_spacetime, open_q=True)
            basis = as_basis(manifest["basis"]["matrix"], str(manifest["basis"]["name"]))
            names = [*NETWORK_FILES, *(name for name in _OPTIONAL if name in manifest["files"])]
            hashes = {name: manifest["files"][name]["sha256"] for name in names}
            for name in ("a", "i_deg", "r_nl"):
                _low, _high = map(float, manifest["domain"][name])
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{folder / MANIFEST} is damaged ({error!r}); {_REMEDY}") from None
    if version not in (KERR_FORMAT, LATEST_FORMAT):
        raise InputError(
            f"{folder} has model format version {version!r}, and this release reads up to "
            f"{LATEST_FORMAT}; upgrade kerr-surrogate"
        )
    networks = {name: _read(folder / name) for name in names}
    for name, data in networks.items():
        if sha256(data) != hashes[name]:
            raise InputError(
                f"{folder / name} does not match the SHA-256 in {MANIFEST}, so it is damaged or "
                f"comes from other models; {_REMEDY}"
            )
    return ModelFolder(folder, manifest, basis, spacetime, trained_for, networks)


@functools.cache
def read_shipped() -> ModelFolder:
    """The shipped models."""
    return read_folder(shipped_folder())


def read_named(name: str, beside: Path) -> ModelFolder:
    """What a config calls "shipped", or a folder relative to the config's own."""
    return read_shipped() if name == "shipped" else read_folder(beside / name)
