"""Opening and running an ONNX file."""

import os
from collections.abc import Sequence
from typing import Any

from surrogate.core.errors import InputError
from surrogate.core.types import Array


def open_session(model: bytes, name: object, same_shapes: bool = True) -> Any:
    """A one-thread onnxruntime session with telemetry off.

    With no thread pool of its own, a session survives a fork and cannot hang under a batch
    scheduler's CPU limits. Callers spread chunks over threads themselves.

    same_shapes: whether most calls have inputs of one shape, for which memory is then planned.
    """
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3
    options.enable_mem_pattern = same_shapes
    try:
        return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
    except Exception as error:  # onnxruntime's errors share no narrower base class
        raise InputError(f"onnxruntime cannot load {name}: {error}") from None


class OnnxNetwork:
    """One ONNX file. It opens on first use, and can be pickled.

    A subclass for each kind of network says what its inputs and outputs mean.
    """

    same_shapes = True  # see `open_session`

    def __init__(self, model: bytes, name: object, warnings: Sequence[str] = ()) -> None:
        """`name` is for messages. `warnings` are those of its training, which every use repeats."""
        self._model = model
        self._session: Any = None
        self.name = name
        self.warnings = list(warnings)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_session": None}

    def check(self, inputs: list[str], outputs: list[str], metadata: dict[str, str]) -> None:
        """Raise InputError unless a file with these is the network that was expected."""
        raise NotImplementedError

    def open(self) -> Any:
        """The session, once the file has passed its check."""
        if self._session is None:
            session = open_session(self._model, self.name, self.same_shapes)
            self.check(
                [port.name for port in session.get_inputs()],
                [port.name for port in session.get_outputs()],
                session.get_modelmeta().custom_metadata_map,
            )
            self._session = session
        return self._session

    @property
    def metadata(self) -> dict[str, str]:
        return self.open().get_modelmeta().custom_metadata_map

    def run(self, outputs: Sequence[str] | None, inputs: dict[str, Array]) -> list[Array]:
        """The outputs of these names, or all of them."""
        return self.open().run(outputs, inputs)
