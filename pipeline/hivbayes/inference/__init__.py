"""The two Stan engines behind one interface, and the warm-up that both get."""
