"""python -m training.fit [--config FILE] [--out DIR]"""

import argparse
import sys
from pathlib import Path

from surrogate.io.readers.load import load_basis
from surrogate.io.report.summary import image_scores, model_errors
from surrogate.physics.basis import as_basis
from surrogate.support.errors import InputError, printable, require


def _train(config_name: str, out: Path) -> None:
    require("yaml", "train")
    from training.config import ImageConfig, load_config, shipped_configs

    path = Path(config_name)
    if not path.exists() and path.parent.name in ("", "configs"):
        shipped = shipped_configs() / f"{path.stem}.yaml"
        path = shipped if shipped.exists() else path
    config = load_config(path)
    for module in ("torch", "lightning", "onnx", "onnxscript"):
        require(module, "train")
    if isinstance(config, ImageConfig):
        from training.image import run as image_run

        scores = image_scores(image_run.run(config, path.parent, out))
    else:
        from training.run import run

        basis = as_basis(None)
        if config.basis:
            basis = as_basis(load_basis(path.parent / config.basis), Path(config.basis).stem)
        scores = model_errors(run(config, basis, out))
    print(f"Wrote {printable(out)}\n{scores}")


def main(arguments: list[str] | None = None) -> int:
    """Train the networks that the config names, and return the exit status."""
    parser = argparse.ArgumentParser(
        prog="python -m training.fit",
        description="Train the forward and inverse networks on exact physics, or the image network "
        "on ray-traced flows, and export to ONNX. After an interruption, the same command resumes.",
    )
    parser.add_argument(
        "--config", default="default", help="a YAML file, or default, smoke, image or image-smoke"
    )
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
