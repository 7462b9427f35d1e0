"""Read recordings saved as text: the table, what its columns are, and their timing."""
