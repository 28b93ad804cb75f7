"""From a family of chains to a schedule, its promises and a plan."""
