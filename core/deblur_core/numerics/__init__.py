"""Arrays, threads, fused loops, regions and screen levels."""
