"""The coin walk's operator, compiled for few T gates with clean workspace. docs/theory/walks.md describes it."""
