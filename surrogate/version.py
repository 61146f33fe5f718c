"""The release, and the version of the JSON and CSV that it prints."""

__version__ = "0.6.0"
SCHEMA = 1
