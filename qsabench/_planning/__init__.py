"""From a problem to a schedule, its promises and a plan."""
