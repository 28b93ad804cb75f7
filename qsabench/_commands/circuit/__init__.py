"""Circuits for the user: the whole algorithm, its pieces, and files of them."""
