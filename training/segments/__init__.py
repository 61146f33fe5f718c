"""Training the forward and inverse networks on exact pairs."""
