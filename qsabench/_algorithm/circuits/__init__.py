"""A plan as blocks, its blocks as Qiskit circuits, and circuits as files."""
