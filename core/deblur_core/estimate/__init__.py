"""Finding the blur: gathering candidates from estimator plugins, and judging them."""
