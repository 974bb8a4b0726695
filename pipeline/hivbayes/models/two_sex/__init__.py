"""The two-sex model of PrEP and drug resistance, which serves `pill-sharing` and `prep-resistance`."""
