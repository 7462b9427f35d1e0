"""What to do with blinks once they are found."""
