"""Circuits as blocks, and their logical and physical costs."""
