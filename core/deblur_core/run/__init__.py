"""The one iteration loop, and the services around it."""
