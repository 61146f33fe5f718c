"""From a whole image to a posterior, by the image network, with checks that it applies."""
