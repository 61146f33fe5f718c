"""Optimisation and importance sampling over spin, inclination and one or two more numbers."""
