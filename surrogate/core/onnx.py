"""Opening an ONNX file."""

import os
from typing import Any

from surrogate.core.errors import InputError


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
