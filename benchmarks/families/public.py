"""Families read from public data sets, in the folder that WARMMATCH_DATA_DIR names."""

import csv
import gzip
import itertools
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from benchmarks.families.instance import Instance, normalised


class MissingDataError(FileNotFoundError):
    """A family's data set is absent, so the family is skipped."""


def _data_file(name: str) -> Path:
    folder = Path(os.environ.get("WARMMATCH_DATA_DIR", Path(__file__).parents[3] / "shared" / "data"))
    if not (folder / name).is_file():
        raise MissingDataError(f"{name} is absent: set WARMMATCH_DATA_DIR to the folder of data sets")
    return folder / name


def read_text(name: str) -> str:
    """One of the data sets' files, unpacked."""
    raw = _data_file(name).read_bytes()
    return (gzip.decompress(raw) if name.endswith(".gz") else raw).decode()


@cache
def columns_of(name: str) -> dict[str, np.ndarray]:
    """A CSV file's columns by heading, as text."""
    columns = zip(*csv.reader(read_text(name).splitlines()), strict=True)
    return {column[0]: np.array(column[1:]) for column in columns}


def taxi_stops(kind: str) -> tuple[np.ndarray, np.ndarray]:
    """The minute after midnight and the place of each pickup or drop-off inside New York."""
    trips = columns_of("taxi/yellow_2015-01-10_one_hour.csv.gz")
    lat, lon = trips[f"{kind}_latitude"].astype(float), trips[f"{kind}_longitude"].astype(float)
    since_midnight = trips[f"{kind}_datetime"].astype("datetime64[s]") - np.datetime64("2015-01-10")
    inside = (lon >= -74.3) & (lon <= -73.6) & (lat >= 40.4) & (lat <= 41.0)
    return since_midnight[inside].astype(int) / 60, np.column_stack([lat, lon])[inside]


def _taxi(starts: list[float], minutes: int) -> Iterator[Instance]:
    (dropped, cabs), (hailed, riders) = taxi_stops("dropoff"), taxi_stops("pickup")
    for start in starts:
        rows = cabs[(dropped >= start) & (dropped < start + minutes)]
        cols = riders[(hailed >= start + minutes) & (hailed < start + 2 * minutes)]
        yield Instance(points=(rows, cols), metric="haversine")


def taxi_1() -> Iterator[Instance]:
    """One minute's drop-offs against the next minute's pickups. The 21st instance starts at 00:30."""
    return _taxi(list(range(10, 56)), 1)


def taxi_5() -> Iterator[Instance]:
    """The same over five minutes. The first 20 windows overlap each other, but none of the last five."""
    return _taxi([0.75 * step for step in range(20)] + [25, 30, 35, 40, 45], 5)


def orlib(name: str = "assign800") -> Iterator[Instance]:
    """One OR-Library assignment problem, over and over."""
    file = f"orlib/{name}.txt" if name == "assign100" else f"orlib/{name}.txt.gz"
    numbers = np.array(read_text(file).split(), np.int64)
    n, body = numbers[0], numbers[1:]
    if name.startswith("assignp"):
        rows, cols, costs = body.reshape(-1, 3).T
        yield from itertools.repeat(Instance(csr_array((costs, (rows - 1, cols - 1)), shape=(n, n))))
    yield from itertools.repeat(Instance(body.reshape(n, n)))


def _image_pair(first: np.ndarray, second: np.ndarray) -> Instance:
    side = round(first.size**0.5)
    pixels = np.indices((side, side), float).reshape(2, -1).T.copy()
    return Instance(
        points=(pixels, pixels), metric="sqeuclidean", supply=first.ravel(), demand=second.ravel()
    )


def dotmark(side: int = 32) -> Iterator[Instance]:
    """Pairs of DOTmark images within a class, taking the three classes in turn. Masses are integers."""
    for number, kind in itertools.product(range(1001, 1011, 2), ("ClassicImages", "GRFmoderate", "Shapes")):
        files = (_data_file(f"dotmark/{kind}/data{side}_{number + step}.csv") for step in (0, 1))
        yield _image_pair(*(np.loadtxt(file, delimiter=",") for file in files))


def large_dotmark(side: int) -> Instance:
    """The one pair of classic images that is there at 128, 256 and 512 pixels a side."""
    files = (f"dotmark/ClassicImages/data{side}_{number}.csv{'.gz' * (side > 64)}" for number in (1001, 1002))
    return _image_pair(*(np.loadtxt(read_text(file).splitlines(), delimiter=",") for file in files))


def mnist(seed: int = 0) -> Iterator[Instance]:
    """Random pairs of MNIST digits on the whole 28 x 28 grid, blank pixels included."""
    digits = read_text("mnist/mnist_5k.csv.gz").splitlines()
    for pair in np.random.default_rng(seed).permutation(len(digits)).reshape(-1, 2):
        yield _image_pair(*(normalised(np.array(digits[index].split(",")[:-1], float)) for index in pair))


def bikes() -> Iterator[Instance]:
    """One day's arrivals by station against the next day's departures, each as shares of the day."""
    stations, trips = columns_of("bikes/stations.csv"), columns_of("bikes/trips_2014.csv.gz")
    known, first_listed = np.unique(stations["station_id"].astype(int), return_index=True)
    places = np.column_stack([stations["lat"], stations["long"]]).astype(float)[first_listed]

    def days(end: str) -> Iterator[tuple[np.ndarray, np.ndarray, list[int]]]:
        local = trips[f"{end}_date"].astype("datetime64[s]") - np.timedelta64(8, "h")
        dates, terminals = local.astype("datetime64[D]"), trips[f"{end}_terminal"].astype(int)
        for day in np.arange("2014-03-01", "2015-01-01", dtype="datetime64[D]"):
            ids, counts = np.unique(terminals[dates == day], return_counts=True)
            yield places[np.searchsorted(known, ids)], normalised(counts), ids.tolist()

    next_days = itertools.islice(days("start"), 1, None)
    for (rows, supply, row_ids), (cols, demand, col_ids) in zip(days("end"), next_days, strict=False):
        yield Instance(None, (rows, cols), "haversine", supply, demand, row_ids, col_ids)
