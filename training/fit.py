"""python -m training.fit [--config FILE] [--out DIR] [KEY=VALUE ...]"""

import argparse
import os
import signal
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from surrogate.core.errors import InputError, printable, require
from surrogate.inputs.load import load_basis
from surrogate.results.wording import model_errors, network_scores
from surrogate.segments.basis import as_basis

_NO_MEMORY = "the run does not fit in memory; lower the count of examples, the width or batch_size"


def _run(config: Any, beside: Path, out: Path) -> str:
    """Train, and return the scores in words. Names in the config are relative to `beside`."""
    from training.arcs.run import run_arc
    from training.config import ArcConfig, Config
    from training.images.stages import run_stages
    from training.loop import usable_accelerator
    from training.seasons.run import run_season
    from training.seasons.settings import SeasonConfig
    from training.segments.run import run

    def placed(own: Any) -> Any:
        return replace(own, accelerator=usable_accelerator(own.accelerator, type(own) is Config))

    if isinstance(config, tuple):
        stages = tuple(map(placed, config))
        return network_scores(run_stages(stages, beside, out), stages[0].network)
    if isinstance(config, ArcConfig):
        return network_scores(run_arc(placed(config), beside, out), "arc")
    if isinstance(config, SeasonConfig):
        return network_scores(run_season(placed(config), beside, out), "season")
    basis = as_basis(None)
    if config.basis:
        basis = as_basis(load_basis(beside / config.basis), Path(config.basis).stem)
    return model_errors(run(placed(config), basis, beside, out))


def _train(config_name: str, overrides: list[str], out: Path) -> None:
    require("yaml", "train")
    from training.config import load_config, shipped_configs

    path = Path(config_name)
    if not path.is_file() and path.parent.name in ("", "configs"):
        shipped = shipped_configs() / f"{path.stem}.yaml"
        path = shipped if shipped.exists() else path
    config = load_config(path, overrides)
    for module in ("torch", "lightning", "onnx", "onnxscript"):
        require(module, "train")
    scores = _run(config, path.parent, out)
    lines = scores.split("\n")
    print(f"Wrote {printable(out)}", *(line for line in lines if "warning:" not in line), sep="\n")
    for line in (line for line in lines if "warning:" in line):
        print(line.strip(), file=sys.stderr)


def main(arguments: list[str] | None = None) -> int:
    """Train the networks that the config names, and return the exit status."""
    parser = argparse.ArgumentParser(
        prog="python -m training.fit",
        description="Train networks on exact physics or on ray-traced flows, and export them to "
        "ONNX. After an interruption, the same command resumes.",
    )
    parser.add_argument(
        "--config",
        default="default",
        help="a YAML file; or default (forward and inverse), arc, image, visibilities or season; "
        "or a quick one: smoke, or one of the last four with -smoke after it",
    )
    parser.add_argument("--out", type=Path, default="trained_models", help="a new folder")
    parser.add_argument(
        "overrides",
        nargs="*",
        metavar="KEY=VALUE",
        help="changes to the config, such as forward.epochs=20, accelerator=gpu, or start=FOLDER "
        "to train a finished run further",
    )
    options = parser.parse_intermixed_args(arguments)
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
        _train(options.config, options.overrides, options.out)
    except InputError as error:
        print(f"error: {printable(error)}", file=sys.stderr)
        return 1
    except (KeyboardInterrupt, MemoryError, RuntimeError) as error:
        if isinstance(error, MemoryError) or "allocate" in str(error):  # torch's is a RuntimeError
            print(f"error: {_NO_MEMORY}", file=sys.stderr)
            return 1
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
