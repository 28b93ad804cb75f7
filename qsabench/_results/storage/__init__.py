"""Files that are whole or absent, folders that may hold a stranger's files, and stored results."""
