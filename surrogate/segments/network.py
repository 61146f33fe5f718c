"""Running the ONNX files."""

from typing import Any

from surrogate.core.errors import InputError
from surrogate.core.onnx import open_session
from surrogate.core.types import Array
from surrogate.segments.model_folder import ModelFolder, basis_hash
from surrogate.spacetimes.spacetime import Spacetime


class Network:
    """One network of a model folder. It opens on first use, and can be pickled."""

    def __init__(self, folder: ModelFolder, file: str, input_name: str) -> None:
        self._folder, self._file, self._input_name = folder, file, input_name
        self._session: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_session": None}

    def open(self) -> Any:
        """The session, after checking that the file belongs to the folder's basis."""
        if self._session is None:
            path = self._folder.path / self._file
            session = open_session(self._folder.networks[self._file], path)
            recorded = session.get_modelmeta().custom_metadata_map
            if session.get_inputs()[0].name != self._input_name:
                raise InputError(f"{path} has no input '{self._input_name}'; restore the file")
            if Spacetime(recorded.get("spacetime", "kerr")) != self._folder.spacetime:
                raise InputError(f"{path} is not of the spacetime in its manifest; restore both")
            if recorded.get("basis_sha256") != basis_hash(self._folder.basis):
                raise InputError(
                    f"{path} was not trained on the basis in its manifest; "
                    "restore the manifest, or retrain on that basis"
                )
            self._session = session
        return self._session

    def __call__(self, rows: Array) -> tuple[Array, Array]:
        """The output and `in_domain` for (n, 3) float64 rows."""
        values, in_domain = self.open().run(None, {self._input_name: rows})
        return values, in_domain
