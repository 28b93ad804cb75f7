"""The last pass of ``compare``: text, tables and figures, from the record alone."""
