"""Figures of Riou et al. 2021, BMC Infect Dis 21:1042."""

# Its Table 1, for 2018: median, lower and upper. Its roll-out years are left out: they count nu from 1998
# yet add it to 1999.
TABLE_ONE = {
    "pdr": {
        "BWA": (0.037, 0.026, 0.056),
        "LSO": (0.039, 0.013, 0.098),
        "MOZ": (0.033, 0.019, 0.069),
        "MWI": (0.089, 0.042, 0.244),
        "NAM": (0.249, 0.178, 0.322),
        "SWZ": (0.253, 0.179, 0.337),
        "ZAF": (0.227, 0.189, 0.261),
        "ZMB": (0.063, 0.035, 0.135),
        "ZWE": (0.137, 0.068, 0.229),
    },
    "iota": {
        "BWA": (0.015, 0.007, 0.024),
        "LSO": (0.022, 0.008, 0.046),
        "MOZ": (0.02, 0.012, 0.03),
        "MWI": (0.032, 0.021, 0.044),
        "NAM": (0.021, 0.008, 0.047),
        "SWZ": (0.016, 0.005, 0.03),
        "ZAF": (0.017, 0.013, 0.023),
        "ZMB": (0.031, 0.021, 0.044),
        "ZWE": (0.039, 0.03, 0.047),
    },
    "tau": {
        "BWA": (0.13, 0.12, 0.15),
        "LSO": (0.09, 0.082, 0.099),
        "MOZ": (0.11, 0.094, 0.13),
        "MWI": (0.22, 0.18, 0.28),
        "NAM": (0.18, 0.15, 0.21),
        "SWZ": (0.24, 0.18, 0.29),
        "ZAF": (0.13, 0.12, 0.14),
        "ZMB": (0.17, 0.14, 0.21),
        "ZWE": (0.25, 0.2, 0.32),
    },
    "initial_share": {
        "BWA": (0.42, 0.15, 0.72),
        "LSO": (0.62, 0.2, 0.86),
        "MOZ": (0.65, 0.26, 0.84),
        "MWI": (0.37, 0.11, 0.72),
        "NAM": (0.08, 0.03, 0.22),
        "SWZ": (0.06, 0.02, 0.14),
        "ZAF": (0.08, 0.05, 0.1),
        "ZMB": (0.5, 0.21, 0.8),
        "ZWE": (0.28, 0.15, 0.6),
    },
    "fragility": {
        "BWA": (0.01, 0, 0.11),
        "LSO": (0.01, 0, 0.7),
        "MOZ": (0.01, 0, 0.7),
        "MWI": (0.04, 0, 1.3),
        "NAM": (0.48, 0.15, 11.24),
        "SWZ": (0.64, 0.23, 11.79),
        "ZAF": (1.21, 0.83, 9.84),
        "ZMB": (0.01, 0, 0.27),
        "ZWE": (0.17, 0, 2.65),
    },
}

# Median rank correlation with fragility, by how the characteristic's name begins in the study's file.
SPEARMAN = {
    "External health expenditure": -0.43,
    "Rural population": -0.17,
    "Out-of-pocket expenditure": 0.03,
    "Unemployment": 0.20,
    "GNI per capita": 0.27,
    "PMTCT": 0.28,
    "Current health expenditure": 0.52,
    "Hospital beds": 0.65,
    "Literacy rate": 0.67,
}
