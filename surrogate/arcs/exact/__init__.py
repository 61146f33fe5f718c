"""The whole-arc posterior: every point of a trace against the exact curve."""
