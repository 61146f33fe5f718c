"""Applications: fitting a file, fitting a library, the study of the paper, and the commands."""
