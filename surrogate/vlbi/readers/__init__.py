"""Reading a telescope's data, and tables of its stations."""
