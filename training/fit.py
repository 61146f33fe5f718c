"""python -m training.fit [--config FILE] [--out DIR]"""

import argparse
import os
import signal
import sys
from pathlib import Path

from surrogate.io.readers.load import load_basis
from surrogate.io.report.wording import model_errors, network_scores
from surrogate.physics.segments.basis import as_basis
from surrogate.support.errors import InputError, printable, require


def _train(config_name: str, out: Path) -> None:
    require("yaml", "train")
    from training.config import load_config, shipped_configs

    path = Path(config_name)
    if not path.exists() and path.parent.name in ("", "configs"):
        shipped = shipped_configs() / f"{path.stem}.yaml"
        path = shipped if shipped.exists() else path
    config = load_config(path)
    for module in ("torch", "lightning", "onnx", "onnxscript"):
        require(module, "train")
    if isinstance(config, tuple):
        from training.stages import run_stages

        scores = network_scores(run_stages(config, path.parent, out), config[0].network)
    else:
        from training.run import run

        basis = as_basis(None)
        if config.basis:
            basis = as_basis(load_basis(path.parent / config.basis), Path(config.basis).stem)
        scores = model_errors(run(config, basis, out))
    lines = scores.split("\n")
    print(f"Wrote {printable(out)}", *(line for line in lines if "warning:" not in line), sep="\n")
    for line in (line for line in lines if "warning:" in line):
        print(line.strip(), file=sys.stderr)


def main(arguments: list[str] | None = None) -> int:
    """Train the networks that the config names, and return the exit status."""
    parser = argparse.ArgumentParser(
        prog="python -m training.fit",
        description="Train the forward and inverse networks on exact physics, or the image or "
        "the visibilities network on ray-traced flows, and export to ONNX. After an "
        "interruption, the same command resumes.",
    )
    parser.add_argument(
        "--config",
        default="default",
        help="a YAML file, or default, image, visibilities, or a quick one: smoke, "
        "image-smoke, visibilities-smoke",
    )
    parser.add_argument("--out", type=Path, default="trained_models", help="a new folder")
    options = parser.parse_args(arguments)
    if os.environ.get("SLURM_PROCID", "0") != "0":
        print("Training is one process, so only SLURM's task 0 runs it.", file=sys.stderr)
        return 0
    stops: list[int] = []

    def stop(number: int, _: object) -> None:
        stops.append(number)
        # While Lightning has the signal, it stops between batches, where nothing is half done.
        if signal.getsignal(number) is stop:
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGTERM, stop)
    try:
        _train(options.config, options.out)
    except InputError as error:
        print(f"error: {printable(error)}", file=sys.stderr)
        return 1
    except (KeyboardInterrupt, RuntimeError) as error:
        # A scheduler signals the process that prepares batches too, whose end is a RuntimeError.
        if isinstance(error, RuntimeError) and not (stops or "Terminated" in str(error)):
            raise
        stopped = bool(stops) or isinstance(error, RuntimeError)
        cause = "Stopped by SIGTERM" if stopped else "Interrupted"
        print(f"{cause} before the models were written; the same command resumes.", file=sys.stderr)
        return 128 + (signal.SIGTERM if stopped else signal.SIGINT)
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


if __name__ == "__main__":
    sys.exit(main())
