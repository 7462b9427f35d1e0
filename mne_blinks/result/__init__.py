"""A result, and what it is made of: its timeline, summary, annotations and assembly."""
