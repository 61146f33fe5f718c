"""From visibilities to a picture, with the stations' gains solved alongside."""
