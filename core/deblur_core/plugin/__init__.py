"""The plugin contract, discovery, and parameters as data."""
