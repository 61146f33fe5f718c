"""Training of the forward and inverse networks: python -m training.fit."""
