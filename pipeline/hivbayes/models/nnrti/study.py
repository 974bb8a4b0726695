"""The study's own data file: downloading it, and reading it into the tidy tables."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from hivbayes.errors import InputError
from hivbayes.locations import cache_dir
from hivbayes.progress import say

NAME = "riou2021"
ADDRESS = (
    "https://raw.githubusercontent.com/jriou/hiv_nnrtipdr_sa/"
    "772066c897c0cd9601b50312fb7b8dbb68102db9/data/all_data.Rdata"
)
SHA256 = "d164cbeaf0dd0f191872169c222f2c46d4c995908c92c580d3f3f484a6285868"
MOST_BYTES = 20_000_000
MOST_UNPACKED_BYTES = 200_000_000

# Table: the R object that holds it, and its columns there.
_TABLES = {
    "indicators": (
        "country_data",
        {
            "year": "year",
            "adult_prevalence": "plhiv",
            "adult_art_coverage": "on_art",
            "adult_mortality": "aids_deaths",
            "adult_pop": "population",
        },
    ),
    "surveys": (
        "updated_data",
        {"Study": "study", "year": "year", "n_geno": "genotyped", "n_nnrti": "resistant"},
    ),
    "countries": ("country_key", {"life_expectancy": "life_expectancy"}),
    "characteristics": ("country_char", {"Indicator.Name": "characteristic", "value": "value"}),
}


def download() -> Path:
    """The authors' file, verified, from the cache if it is there."""
    import pooch

    pooch.get_logger().setLevel("WARNING")
    folder = cache_dir() / NAME
    if not (folder / "all_data.Rdata").exists():
        say(f"Downloading the study's data from {ADDRESS}")
    by_hand = f"Download {ADDRESS} in a browser or on another machine, and pass that file to --data."
    try:
        downloader = pooch.HTTPDownloader(timeout=20)
        return Path(
            pooch.retrieve(ADDRESS, f"sha256:{SHA256}", "all_data.Rdata", folder, downloader=downloader)
        )
    except OSError as error:
        raise InputError(
            f"The study's data could not be fetched ({type(error).__name__}). {by_hand}"
        ) from None
    except ValueError:
        raise InputError(f"The download has the wrong checksum, and was discarded. {by_hand}") from None


def read_rdata(path: Path) -> dict[str, pd.DataFrame]:
    try:
        objects = _data_frames(_unpacked(path), {name for name, _ in _TABLES.values()})
        tables = {}
        for table, (name, columns) in _TABLES.items():
            renamed = {"Country.Abb": "country", **columns}
            tables[table] = objects[name].rename(columns=str)[list(renamed)].rename(columns=renamed)
    except InputError:
        raise
    except Exception as error:  # the parser's errors on a damaged file are of many types
        raise InputError(
            f"{path} cannot be read as the study's all_data.Rdata ({type(error).__name__}). Download it "
            f"again from {ADDRESS}, or give a folder of tidy tables."
        ) from None
    return {name: table.reset_index(drop=True) for name, table in tables.items()}


def _unpacked(path: Path) -> bytes:
    import bz2
    import gzip
    import lzma

    if path.stat().st_size <= MOST_BYTES:
        with path.open("rb") as file:
            openers: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open, b"\xfd7": lzma.open}
            opener = openers.get(file.read(2), open)
        with opener(path, "rb") as file:
            data = file.read(MOST_UNPACKED_BYTES + 1)
        if len(data) <= MOST_UNPACKED_BYTES:
            return data
    raise InputError(
        f"{path} is above the limit of 20 MB (200 MB unpacked). Check that it is the study's file."
    )


def _data_frames(data: bytes, wanted: set[str]) -> dict[str, pd.DataFrame]:
    """The file also stores R functions, which cannot be converted, so only the wanted objects are."""
    import rdata

    found = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of R's tibble classes, which read well as plain data frames
        node = rdata.parser.parse_data(data).object
        while node.tag is not None:
            name = (node.tag.referenced_object or node.tag).value.value.decode()
            value, node = node.value
            if name in wanted:
                found[name] = rdata.conversion.convert(value)
    return found
