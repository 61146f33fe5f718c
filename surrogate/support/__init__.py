"""Plumbing that every layer uses: errors, compilation, batching and safe files."""
