"""What an array would measure in one night or many, from fits of simulated observations."""

from surrogate.observing.forecast.forecast import extrapolated_nights, forecast_array

__all__ = ["extrapolated_nights", "forecast_array"]
