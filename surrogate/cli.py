"""The entry point that installed `kerr-surrogate` scripts import."""

from surrogate.apps.commands import main

__all__ = ["main"]
