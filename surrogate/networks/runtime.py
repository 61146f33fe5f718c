"""Running the ONNX files."""

import os
from typing import Any

from surrogate.networks.manifest import ModelFolder, basis_hash
from surrogate.physics.spacetimes.spacetime import Spacetime
from surrogate.support.errors import InputError
from surrogate.support.types import Array


def open_session(model: bytes, name: object) -> Any:
    """A one-thread onnxruntime session with telemetry off.

    With no thread pool of its own, a session survives a fork and cannot hang under a batch
    scheduler's CPU limits. Callers spread chunks over threads themselves.
    """
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3
    try:
        return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
    except Exception as error:  # onnxruntime's errors share no narrower base class
        raise InputError(f"onnxruntime cannot load {name}: {error}") from None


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
