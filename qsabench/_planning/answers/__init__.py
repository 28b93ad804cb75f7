"""The first pass of ``answer``: the means that a question comes to, and each method's plan for them."""
