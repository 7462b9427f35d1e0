"""Learn the blinks' scalp patterns, and subtract them."""
