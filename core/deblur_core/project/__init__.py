"""Cases, runs and the project file: what the window, batches and the command line work through."""
