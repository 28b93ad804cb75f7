"""The registry of classical samplers. Each yields a sample of π, and not the coherent state."""

#: Each names a module here with a function ``cost(instance)``, which is imported only when it is asked for.
RIVALS = ("chain", "scan", "anneal", "tempering", "rejection")
