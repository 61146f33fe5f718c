"""The losses of a run, which Lightning's CSV logger writes and which outlive its checkpoints."""

import csv
import io
from pathlib import Path

from lightning.pytorch.loggers import CSVLogger

FILE = "metrics.csv"
_COLUMNS = ("network", "epoch", "step", "train_loss", "val_loss")


def logger_beside(checkpoint: Path) -> CSVLogger:
    """Each start or resumption gets a version of its own."""
    return CSVLogger(checkpoint.parent / "logs", checkpoint.stem, flush_logs_every_n_steps=1)


def gathered(checkpoints: Path) -> str:
    """One table with a row for each network and epoch, from all the logs in this folder."""
    rows: dict[tuple[str, int], dict[str, str]] = {}
    paths = checkpoints.glob(f"logs/*/version_*/{FILE}")
    for path in sorted(paths, key=lambda each: int(each.parent.name.removeprefix("version_"))):
        network = path.parents[1].name
        for logged in csv.DictReader(path.read_text().splitlines()):
            if logged.get("epoch") and logged.get("step"):  # else a kill cut the line short
                row = rows.setdefault((network, int(logged["epoch"])), {"network": network})
                row |= {name: value for name, value in logged.items() if value}
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows[key] for key in sorted(rows))
    return text.getvalue()
