"""Landmarks and properties of all of a signal's blinks at once."""
