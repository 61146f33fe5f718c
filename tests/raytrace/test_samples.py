"""What `example` writes is what the ray tracer makes."""

from numpy.testing import assert_allclose

from surrogate.observing.samples import sample_image, sample_trace, simulated_samples


def test_the_stored_samples_are_todays():
    """If this fails, run `python -m surrogate.observing.samples`."""
    made = simulated_samples()
    assert sample_image().pixel_size == made["pixel_size"]
    assert_allclose(sample_image().data, made["image"], atol=5e-3)  # float32, on any processor
    assert_allclose(sample_trace(), made["trace"], atol=1e-9)
