"""The circuits of an answer's rounds."""
