"""Energy models, their Markov kernels, and what can be computed or proven about them."""
