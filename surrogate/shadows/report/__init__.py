"""A metric's whole paper: its figures and tables, from the public calls."""
