"""Standardized pieces of the critical curve, and the numbers that describe them."""
