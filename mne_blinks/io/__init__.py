"""Read recordings, and save and read results."""
