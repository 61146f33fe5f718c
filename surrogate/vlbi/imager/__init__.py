"""From visibilities to an image, with the stations' gains solved alongside."""
