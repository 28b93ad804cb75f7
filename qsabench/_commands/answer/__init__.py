"""The command ``answer``: what it costs to learn a mean or ln Z."""
