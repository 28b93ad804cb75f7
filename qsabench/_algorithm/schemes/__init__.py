"""The one-ancilla gadgets and amplifiers, the registry of all, and those that users bring."""
