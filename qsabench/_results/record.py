"""Pickles of version 0.3 look for the plain record here."""

from qsabench._records.record import Record  # noqa: F401
