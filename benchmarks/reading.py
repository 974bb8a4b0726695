"""Time and memory of reading, at the usual size of a file and at ten times that size.

Run `python benchmarks/reading.py`. Each reading has a process of its own, and the files hold invented values.
"""

import csv
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import islice, product
from multiprocessing import get_context
from pathlib import Path
from threading import Event, Thread

import openpyxl
import psutil
import pycountry

from hivbayes.errors import Faults, InputError
from hivbayes.models.nnrti.schemas import INDICATORS
from hivbayes.preparation.choices import Choices
from hivbayes.preparation.intake import take_in
from hivbayes.readers import limits
from hivbayes.readers.tidy import read_table

SCALE = 10
COUNTRIES = [(country.alpha_3, country.name) for country in islice(pycountry.countries, 170)]
Rows = Iterator[list]


def country_years(scale: int) -> Iterator[tuple[tuple[str, str], int]]:
    """35 years of 170 countries, as UNAIDS publishes. A larger file runs on, or repeats them."""
    return ((country, 1990 + step % 105) for country, step in product(COUNTRIES, range(35 * scale)))


def printed(number: int) -> str:
    return f"{number:,}".replace(",", " ")


def tidy(scale: int) -> Rows:
    yield ["country", "year", "plhiv", "on_art", "aids_deaths", "population"]
    for place, year in product(range(170 * scale), range(1990, 2025)):
        yield [f"Area {place}", year, 1000 + place + year, 500 + year, 50.5 + place, 90_000 + place * year]


def aidsinfo(scale: int) -> Rows:
    years = range(1990, 2025)
    yield ["Country", *(f"{year}{end}" for year in years for end in ("", "_lower", "_upper", "_Footnote"))]
    for row, (_, name) in enumerate(COUNTRIES * scale):
        yield [name, *(cell for year in years for cell in (printed(year * (row + 1)), "<100", "9 000", ""))]


def workbook(scale: int) -> Rows:
    labels = ["Estimated adults (15+) living with HIV", "AIDS-related deaths among adults (15+)"]
    labels += [f"Another indicator {number}" for number in range(14)]
    yield ["HIV estimates with uncertainty bounds"]
    yield [None] * 3 + [cell for label in labels for cell in (label, None, None)]
    yield [None] * 3 + ["Estimate", "Low", "High"] * len(labels)
    for row, ((code, name), year) in enumerate(country_years(scale)):
        yield [year, code, name, *[printed(1000 * (row % 900 + 1)), 100 + row, "<500"] * len(labels)]


def long_file(scale: int) -> Rows:
    yield ["Indicator", "Unit", "Subgroup", "Area", "Area ID", "Area Level", "Time Period", "Data value"]
    indicators = ("People living with HIV", "AIDS-related deaths", "New HIV infections")
    groups = product(("Adults (15+)", "All ages", "Females Adults (15+)"), ("", "lower ", "upper "))
    for indicator, (ages, bound) in product(indicators, groups):
        for row, ((code, name), year) in enumerate(country_years(scale)):
            yield [indicator, "Number", f"{ages} {bound}estimate", name, code, 2, year, 1000.25 + row]


def databank(scale: int) -> Rows:
    years = range(2000, 2025)
    yield ["Series Name", "Series Code", "Country Name", "Country Code", *(f"{y} [YR{y}]" for y in years)]
    for row, (series, (code, name)) in enumerate(product(range(50), COUNTRIES * scale)):
        yield [
            "A series",
            f"XX.{series}" if series else "SP.POP.1564.TO",
            name,
            code,
            *range(row + 500, row + 525),
        ]


FILES: dict[str, tuple[str, Callable[[int], Rows]]] = {
    "tidy table": ("indicators.csv", tidy),
    "AIDSinfo download": ("People living with HIV - Adults (15+).csv", aidsinfo),
    "UNAIDS workbook": ("estimates.xlsx", workbook),
    "UNAIDS long file": ("estimates.csv", long_file),
    "DataBank zip": ("extract.zip", databank),
}


def write(path: Path, rows: Rows) -> None:
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        book.save(path)
        return
    with path.with_suffix(".csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(path.with_suffix(".csv"), "data.csv")


def values_in(path: Path) -> int:
    if path.name == "indicators.csv":
        table = read_table(path, INDICATORS, faults := Faults())
        faults.raise_if_any()
        return len(table)
    intake = take_in([path], Choices.of({}, [], []), path.with_name("out"))
    return sum(len(found) for series in intake.taken for found in series.estimates.values())


def cost(path: Path) -> tuple[int, float, float]:
    """The values read, CPU seconds, and the most megabytes held above those at the start."""
    process, done = psutil.Process(), Event()
    held = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.02):
            held.append(process.memory_info().rss)

    Thread(target=watch, daemon=True).start()
    start = time.thread_time()
    values = values_in(path)
    seconds = time.thread_time() - start
    done.set()
    return values, seconds, (max(*held, process.memory_info().rss) - held[0]) / limits.MEGABYTE


def refusal_seconds(folder: Path) -> float:
    path = folder / "indicators.csv"
    path.write_text("country,year\n" + "NAM,2000\n" * (limits.TIDY.rows + 1))
    start = time.process_time()
    try:
        values_in(path)
    except InputError:
        return time.process_time() - start
    raise AssertionError("a table past the row limit was read")


def measure() -> dict:
    results: dict = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, (file, rows) in FILES.items():
            path, costs, sizes = Path(folder, file), [], []
            for scale in (1, SCALE):
                write(path, rows(scale))
                sizes.append(path.stat().st_size / limits.MEGABYTE)
                with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                    costs.append(pool.submit(cost, path).result())
            values, seconds, memory = zip(*costs, strict=True)
            if not values[0] or values[1] != SCALE * values[0]:
                raise AssertionError(f"{name}: {values} values were read")
            results[name] = {
                "file_mb": sizes,
                "cpu_seconds": seconds,
                "memory_mb": memory,
                "time_ratio": seconds[1] / seconds[0],
                "memory_ratio": memory[1] / max(memory[0], 1),
            }
        return {"files": results, "refusal_cpu_seconds": refusal_seconds(Path(folder))}


def main() -> None:
    results = measure()
    print(f"{'usual size, then ten times':28}{'file MB':>16}{'CPU s':>16}{'memory MB':>16}   time  memory")
    for name, found in results["files"].items():
        pairs = "".join(
            "{:8.2f}{:8.2f}".format(*found[key]) for key in ("file_mb", "cpu_seconds", "memory_mb")
        )
        print(f"{name:28}{pairs}{found['time_ratio']:6.1f}x{found['memory_ratio']:7.1f}x")
    print(f"A table past the row limit is refused in {results['refusal_cpu_seconds']:.2f} CPU s.")


if __name__ == "__main__":
    main()
