"""A metric's whole paper: its figures and tables.

`report` is the public call, `subject` holds the members that are shown, and `pieces` lists what is
made of them: `curves`, `images`, `spinning`, `tables` and `limits`. `panels` and `table` are their
shared layouts, and `folder` writes the files and the page.
"""
