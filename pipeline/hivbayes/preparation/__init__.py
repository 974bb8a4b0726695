"""From publishers' downloads to the tidy tables of the NNRTI model."""
