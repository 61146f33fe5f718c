"""Input and output: readers of files, and reports of results."""
