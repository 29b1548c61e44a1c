"""Another solver's results, from a file or from Python objects, as exact numbers."""
