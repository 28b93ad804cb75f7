"""What all results share: their typed records, the means of showing them, and their files."""
