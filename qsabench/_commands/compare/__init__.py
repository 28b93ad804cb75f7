"""The command ``compare``: the schemes side by side on one problem. ``verdict`` and ``answer`` build on its passes."""
