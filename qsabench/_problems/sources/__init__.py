"""Where gaps and overlaps come from: computed, bounded, sampled, flooded, or promised by the user."""
