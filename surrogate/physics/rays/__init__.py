"""The ray tracer: geodesics, the flows that shine along them, and the transfer of light."""
