"""The lean walk: Metropolis on an energy that is rounded once, with a coin for each binary place of the rise."""
