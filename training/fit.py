"""python -m training.fit [--config FILE] [--out DIR]"""

import argparse
import sys
from pathlib import Path

from surrogate.physics.basis import as_basis
from surrogate.readers.load import load_basis
from surrogate.support.errors import InputError, printable, require


def _train(config_name: str, out: Path) -> None:
    require("yaml", "train")
    from training.config import load_config, shipped_configs

    path = Path(config_name)
    if not path.exists() and path.parent.name in ("", "configs"):
        shipped = shipped_configs() / f"{path.stem}.yaml"
        path = shipped if shipped.exists() else path
    config, basis = load_config(path), as_basis(None)
    if config.basis:
        basis = as_basis(load_basis(path.parent / config.basis), Path(config.basis).stem)
    for module in ("torch", "lightning", "onnx", "onnxscript"):
        require(module, "train")
    from surrogate.report.summary import model_errors
    from training.run import run

    manifest = run(config, basis, out)
    print(f"Wrote {printable(out)}\n{model_errors(manifest)}")


def main(arguments: list[str] | None = None) -> int:
    """Train both networks, and return the exit status."""
    parser = argparse.ArgumentParser(
        prog="python -m training.fit",
        description="Train the forward and inverse networks on exact physics and export them to "
        "ONNX. After an interruption, the same command resumes.",
    )
    parser.add_argument("--config", default="default", help="a YAML file, 'default' or 'smoke'")
    parser.add_argument("--out", type=Path, default="trained_models", help="a new folder")
    options = parser.parse_args(arguments)
    try:
        _train(options.config, options.out)
    except InputError as error:
        print(f"error: {printable(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted; the same command resumes.", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
