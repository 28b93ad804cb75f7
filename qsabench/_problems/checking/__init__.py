"""From a matrix as the user gave it to a reversible chain: its scale, its rounding and its balance."""
