"""Fitting many files: listing them, running in parallel, and a result file that resumes."""
