"""Filters Υ(W), and the gadgets that make selective phases of them."""
