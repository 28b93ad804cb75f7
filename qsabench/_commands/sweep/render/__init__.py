"""The tables and figures of many results: curves, their fits, and pivot tables."""
