"""Text tables: decoding a file, cutting it into cells and rows, and writing CSV and LaTeX."""
