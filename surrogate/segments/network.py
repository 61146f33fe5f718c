"""Running forward.onnx and inverse.onnx."""

from surrogate.core.errors import InputError
from surrogate.core.onnx import OnnxNetwork
from surrogate.core.types import Array
from surrogate.segments.model_folder import ModelFolder, basis_hash
from surrogate.spacetimes.spacetime import Spacetime


class Network(OnnxNetwork):
    """The forward or the inverse network of a model folder."""

    def __init__(self, folder: ModelFolder, file: str, input_name: str) -> None:
        super().__init__(folder.networks[file], folder.path / file)
        self._folder, self._input_name = folder, input_name

    def check(self, inputs: list[str], outputs: list[str], metadata: dict[str, str]) -> None:
        if inputs[0] != self._input_name:
            raise InputError(f"{self.name} has no input '{self._input_name}'; restore the file")
        if Spacetime(metadata.get("spacetime", "kerr")) != self._folder.spacetime:
            raise InputError(f"{self.name} is not of the spacetime in its manifest; restore both")
        if metadata.get("basis_sha256") != basis_hash(self._folder.basis):
            raise InputError(
                f"{self.name} was not trained on the basis in its manifest; "
                "restore the manifest, or retrain on that basis"
            )

    def __call__(self, rows: Array) -> tuple[Array, Array]:
        """The output and `in_domain` for (n, 3) float64 rows."""
        values, in_domain = self.run(None, {self._input_name: rows})
        return values, in_domain
