"""Interferometers: their stations, what they sample of an image, and how they corrupt it."""
