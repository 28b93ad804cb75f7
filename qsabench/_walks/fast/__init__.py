"""The coin walk's operator, compiled for few T gates with clean workspace. docs/circuits.md describes it."""
