"""The Markov chains of a problem, one for each β: those of an energy, or matrices that the user gave."""
