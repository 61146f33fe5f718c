"""From an image to the ridge of its photon ring, with a calibrated offset prior."""
