"""Opening any source, and handing it to the reader of the subject that it belongs to.

`load` tells a file's kind from its contents, and `objects` a Python object's from its members.
`fits`, `arrays` and `tables` do the same inside those containers.
"""
