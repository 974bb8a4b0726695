"""PrEP and condom use among female sex workers: a static and a dynamic model (Grant et al. 2020)."""
