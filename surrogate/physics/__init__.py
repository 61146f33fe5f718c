"""Exact physics: the critical curve, its standardized segments and their coefficients."""
