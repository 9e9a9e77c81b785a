"""`umlauf fleet` on arrays."""

from __future__ import annotations

import datetime
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from ._call import Call, Several
from ._errors import InputError
from ._inputs import Duration, FilePath, Table, column, day, matrix_lines, numbers, text
from ._result import Result

CLOCK = "[0-9]{1,3}(?::[0-5][0-9]){1,2}"
TIME_RANGE = re.compile(rf"({CLOCK})-(?!\1$){CLOCK}")

TABLES: dict[str, dict[str, type]] = {
    "start": {"vehicles": float},
    "empty_trips": {"interval": int, "vehicles": float},
    "intervals": {"interval": int, "loaded": float, "empty": float, "idle": float},
    "unserved": {"interval": int, "trips": float, "arrival": int},
    "zones": {"lat": float, "lon": float, "x": float, "y": float},
    "curve": {"vehicles": float, "cost": float},
    "itineraries": {"vehicle": int, "departure": int, "arrival": int},
}


def fleet(
    demand: ArrayLike | Table,
    travel_times: ArrayLike | Mapping[str | None, ArrayLike] | None = None,
    *,
    interval: Duration | None = None,
    exact: bool = False,
    grid: str | None = None,
    where: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    date: str | datetime.date | None = None,
    demand_interval: Duration | None = None,
    distances: ArrayLike | None = None,
    profile: ArrayLike | None = None,
    zones: Iterable[object] | None = None,
    lat_lon: ArrayLike | None = None,
    xy: ArrayLike | None = None,
    time_unit: Literal["seconds", "minutes", "hours"] | None = None,
    distance_unit: Literal["metres", "km", "miles"] | None = None,
    no_connection: float | None = None,
    occupancy: float | None = None,
    dwell: Duration | None = None,
    cyclic: bool = False,
    vehicles: float | None = None,
    curve: bool = False,
    whole: bool = False,
    objective: Literal["empty", "vehicles"] = "empty",
    method: Literal["windows", "rolling", "whole"] = "windows",
    window: int | None = None,
    overlap: int | None = None,
    allow_short_overlap: bool = False,
    export: Sequence[Literal["omx", "visum"]] = (),
    time_limit: Duration | None = None,
    threads: int | None = None,
    out: FilePath | None = None,
) -> Result:
    """Finds the fewest vehicles that serve `demand`, then the least empty travel for them.

    Arguments that are not listed here are the options of `umlauf fleet` with the same names.

    Args:
        demand: Trips, as intervals × origins × destinations, or origins × destinations with a `profile`.
            Or trip records: a path, a dict of columns or a DataFrame.
        travel_times: Minutes, as origins × destinations. NaN or infinity is no connection. By period, a dict of
            such: `{"6:00-10:00": peak, None: rest_of_the_day}`. Without them they are derived from the records.
        interval: The length of one interval, such as `"15m"`.
        exact: In place of an `interval`: the records keep their times, to the second.
        grid: The size of the zones for records that have only coordinates, such as `"500m"`.
        where: Keeps only the records that have such a value, or one of a list of them, in each of these columns.
        columns: As `--column`, the records' own names: `{"origin": "from_zone"}`.
        distances: Kilometres, as origins × destinations. Without them an empty trip costs its minutes.
        profile: For each interval, its share of a demand that has no intervals.
        zones: The zones' labels, in the order of the arrays. By default they are 1, 2, 3 and so on.
        lat_lon: Each zone's latitude and longitude, as zones × 2, for the map in `report.html`.
        xy: The same in a plane, instead of `lat_lon`.
        out: Keeps the result folder there, with the inputs that `umlauf verify` needs.

    Returns:
        The summary, and the tables `start`, `empty_trips` and `intervals`. If asked for, also `unserved`, `curve`,
        `itineraries` or a grid's `zones`.

    Raises:
        InputError: An argument is at fault.
        UmlaufError: Anything else has failed.
    """
    periods: Mapping[str | None, ArrayLike]
    periods = (
        travel_times if isinstance(travel_times, Mapping) else {} if travel_times is None else {None: travel_times}
    )
    first: ArrayLike | None = distances if travel_times is None else next(iter(periods.values()), [])
    name = "distances" if travel_times is None else "travel_times"
    shape = numbers(name, np.empty((0, 0)) if first is None else first).shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"{name} has the shape {shape}, and must be zones × zones")
    if first is None and (zones is None) != (lat_lon is None and xy is None):
        raise InputError(
            "without travel_times or distances, zones names the rows of lat_lon or xy: give both or neither"
        )
    for argument, value in {"where": where, "columns": columns}.items():
        if not isinstance(value or {}, Mapping):
            raise InputError(f"{argument} must be a dict by column, not {type(value).__name__}")
    labels = _labels(zones, name, None if first is None else shape[0])
    with Call("fleet", out) as call:
        return call.run(
            tables=TABLES,
            demand=_demand(call, demand, has_profile=profile is not None),
            travel_times=_periods(call, periods, labels, time_unit or "minutes"),
            distances=_matrix(call, "distances", distances, labels, distance_unit or "km"),
            profile=_profile(call, profile),
            zones=_positions(call, labels, lat_lon, xy),
            interval=interval,
            exact=exact,
            grid=grid,
            where=Several(_condition(name, values) for name, values in (where or {}).items()),
            date=day(date),
            column=Several(f"{role}={own}" for role, own in (columns or {}).items()),
            demand_interval=demand_interval,
            time_unit=time_unit,
            distance_unit=distance_unit,
            no_connection=no_connection,
            occupancy=occupancy,
            dwell=dwell,
            cyclic=cyclic,
            vehicles=vehicles,
            curve=curve,
            whole=whole,
            objective=objective,
            method=method,
            window=window,
            overlap=overlap,
            allow_short_overlap=allow_short_overlap,
            export=",".join(column("export", export, are_labels=False)) or None,
            time_limit=time_limit,
            threads=threads,
        )


def _demand(call: Call, demand: ArrayLike | Table, has_profile: bool) -> FilePath | None:
    """A DataFrame is a matrix only with a profile."""
    if isinstance(demand, (str, os.PathLike)) or (hasattr(demand, "items") and not has_profile):
        names = [str(key) for key, _ in demand.items()] if hasattr(demand, "items") else []
        if names and all(name.isdigit() for name in names):
            raise InputError("demand has numbered columns: a matrix needs a profile, and records need named columns")
        return call.table("demand", cast(Table, demand))
    np.save(call.path("demand.npy"), numbers("demand", cast(ArrayLike, demand)))
    return call.path("demand.npy")


def _condition(name: str, values: object) -> str:
    is_list = isinstance(values, Iterable) and not isinstance(values, (str, bytes))
    fields = column(f"where[{name!r}]", values, are_labels=False) if is_list else [text(values)]
    if "=" in name or any("," in field for field in fields):
        raise InputError(f"where[{name!r}]: a value cannot have a comma, nor a column an equals sign; filter the table")
    return f"{name}={','.join(fields)}"


def _labels(zones: Iterable[object] | None, matrix: str, count: int | None) -> list[str]:
    labels = column("zones", range(1, (count or 0) + 1) if zones is None else zones, are_labels=True)
    if count not in (None, len(labels)):
        raise InputError(f"zones has {len(labels)} labels, and {matrix} has {count} zones")
    for label, times in Counter(labels).items():
        if times > 1 or not label:
            raise InputError(f"zones: {label!r} comes twice" if label else "zones: a label is blank")
    return labels


def _periods(call: Call, periods: Mapping[str | None, ArrayLike], labels: list[str], unit: str) -> Several:
    files = Several()
    for number, (hours, times) in enumerate(periods.items(), 1):
        if hours is not None and not (isinstance(hours, str) and TIME_RANGE.fullmatch(hours)):
            raise InputError(f"travel_times: {hours!r} is neither None nor a time range, such as '6:00-9:30'")
        name = "travel_times" if len(periods) == 1 else f"travel_times_{number}"
        path = _matrix(call, name, numbers(name, times), labels, unit)
        files.append(f"{path}@{hours}" if hours else f"{path}")
    return files


def _matrix(call: Call, name: str, values: ArrayLike | None, labels: list[str], unit: str) -> Path | None:
    if values is None:
        return None
    matrix = numbers(name, values)
    if matrix.shape != (len(labels), len(labels)):
        raise InputError(f"{name} has the shape {matrix.shape}, and must be {len(labels)} × {len(labels)}")
    # The binary would name a line of a file that the caller never sees.
    for origin, destination in np.argwhere(matrix < 0)[:1]:
        raise InputError(f"{name}: the number from {labels[origin]!r} to {labels[destination]!r} is negative")
    return call.write(name, matrix_lines(matrix, labels, unit))


def _profile(call: Call, profile: ArrayLike | None) -> FilePath | None:
    if profile is None:
        return None
    shares = numbers("profile", profile)
    if shares.ndim != 1:
        raise InputError(f"profile has the shape {shares.shape}, and must have one share for each interval")
    return call.table("profile", {"interval": range(len(shares)), "share": shares})


def _positions(call: Call, labels: list[str], lat_lon: ArrayLike | None, xy: ArrayLike | None) -> FilePath | None:
    if lat_lon is not None and xy is not None:
        raise InputError("give lat_lon or xy, not both")
    name, values, (first, second) = ("lat_lon", lat_lon, ("lat", "lon")) if xy is None else ("xy", xy, ("x", "y"))
    if values is None:
        return None
    points = numbers(name, values)
    if points.shape != (len(labels), 2):
        raise InputError(f"{name} has the shape {points.shape}, and must be {len(labels)} × 2")
    return call.table("zones", {"zone": labels, first: points[:, 0], second: points[:, 1]})
