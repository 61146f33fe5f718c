"""Training the network that reads the imager's images."""
