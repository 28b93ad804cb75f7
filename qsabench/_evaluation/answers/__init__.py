"""The second pass of ``answer``: each method's chance of missing and its gates, and the classical steps."""
