"""The test of the ring: shapes that have none are fitted to the data, against the image."""
