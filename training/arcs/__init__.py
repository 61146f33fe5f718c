"""The arc network: from noisy points of a long piece of the ring to calibrated intervals."""
