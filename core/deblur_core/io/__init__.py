"""Reading and writing files: one module or package a format.

A format has `check(path, key)`, which refuses from the header, and `read(path, key)`. A container also has
`arrays(path)`, whose names are the keys, and a format that we save has `write(file, picture)`, which returns notes.
"""
