"""Applications of the PCM-air plate store."""
