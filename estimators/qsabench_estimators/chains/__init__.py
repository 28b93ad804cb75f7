"""Reversible chains, products with them, and the ends of their spectra."""
