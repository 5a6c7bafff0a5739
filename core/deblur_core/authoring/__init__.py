"""For plugin authors: a new package, and the checks that it must pass."""
