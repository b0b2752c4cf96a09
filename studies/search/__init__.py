"""Finding the best design that can be built."""
