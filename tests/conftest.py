import gc
import os

os.environ["ORT_DISABLE_TELEMETRY"] = "1"
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pytest
from click.testing import CliRunner
from helpers import ROOT
from hypothesis import settings

from surrogate.cli import commands

gc.set_threshold(200_000)  # numba and torch make millions of objects, and little garbage
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")
# These start first, so that no worker is left alone with one of them at the end.
SLOWEST = ("test_image_training.py", "test_training.py", "test_study.py", "test_examples.py")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in SLOWEST)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0, stdin=None):
        result = CliRunner().invoke(commands, map(str, arguments), stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def shared():
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("other programs' traces and images (../shared) are not here")
    return folder
