"""NNRTI pretreatment drug resistance in several countries (Riou et al. 2021)."""
