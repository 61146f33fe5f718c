"""From a source of any kind to a `Fit`."""
