"""Records as text, rows, tables, figures and pages."""
