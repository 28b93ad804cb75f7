"""What everything else shares: errors, numerics, memory, threads and progress."""
