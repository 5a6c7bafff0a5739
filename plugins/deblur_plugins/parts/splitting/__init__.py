"""The data term, priors and options of `tv`, `plug-and-play` and `auto`."""
