"""What the window may use of the core, besides the public names: one module a purpose.

A door holds no code, and only names things from the rooms, so a room can be rearranged without touching the window.
Doors are internal: scripts and plugins cannot rely on them.
"""
