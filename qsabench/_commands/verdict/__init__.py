"""The command ``verdict``: a comparison with every choice made for the user, and a winner."""
