"""The image network: scenes from the ray tracer, views of them, and the training run."""
