"""Linear polarisation: its measures in an image, and its picture from a telescope's data."""
