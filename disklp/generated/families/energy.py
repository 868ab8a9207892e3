"""Capacity expansion of an energy system, in the shape that PyPSA gives it.

Every column is free, and its bounds are rows. Rows and columns come in groups of one kind, each in
the order of the hours and within an hour of the units. Every capacity is a column that meets every
hour, and the CO2 cap is a row that does.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from disklp.generated.families.models import Columns, Formula, batches
from disklp.generated.families.weather import Weather
from ooc.budget import Array
from ooc.layout import Layout, doubles

_YEAR = 8760  # hours; fewer are weighted up to it
_BATTERY_HOURS, _BATTERY_EFFICIENCY = 4.0, 0.96  # each way
_ELECTROLYSIS, _TURBINE, _GAS_CO2 = 0.68, 0.5, 0.2 / 0.42  # efficiencies, and tonnes for a MWh
_GAS_SHARE = 0.03  # of the demand, that the CO2 cap allows
_LINE_USE, _LEAST_LINE = 0.7, 500.0

# For each capacity: its yearly cost, and the operating variables that it limits.
_CAPACITIES = {
    "wind": (105e3, ("wind",)),
    "solar": (42e3, ("solar",)),
    "gas": (47e3, ("gas",)),
    "battery": (68e3, ("discharge", "charge", "battery level")),
    "electrolysis": (52e3, ("electrolysis",)),
    "turbine": (36e3, ("turbine",)),
    "cavern": (160.0, ("cavern level",)),
    "line": (42.0, ("flow",)),  # for each km
}
_LIMITED = tuple(name for _, names in _CAPACITIES.values() for name in names)
_BALANCES = ("power", "hydrogen", "battery", "cavern")
# For each operating variable of a site, its terms in that site's balances of the same hour.
_TERMS: dict[str, dict[str, float]] = {
    "wind": {"power": 1.0},
    "solar": {"power": 1.0},
    "gas": {"power": 1.0},
    "discharge": {"power": 1.0, "battery": -1.0 / _BATTERY_EFFICIENCY},
    "charge": {"power": -1.0, "battery": _BATTERY_EFFICIENCY},
    "battery level": {"battery": -1.0},
    "electrolysis": {"power": -1.0, "hydrogen": _ELECTROLYSIS},
    "turbine": {"power": _TURBINE, "hydrogen": -1.0},
    "cavern level": {"cavern": -1.0},
    "withdrawal": {"hydrogen": 1.0, "cavern": -1.0},
}

_Entries = list[tuple[Array, Array | float]]  # rows and values, one of each for every column


class _Group(NamedTuple):
    """Rows or columns of one kind, from `first` on: `units` of them in each of `hours`."""

    first: int
    units: int
    hours: int

    @property
    def end(self) -> int:
        return self.first + self.units * self.hours

    def at(self, hour: Array | int, unit: Array | int) -> Array:
        return np.asarray(self.first + hour * self.units + unit)


class Energy(Formula):
    """Wind, solar, gas, a battery and a hydrogen chain at each site, and a grid between them.

    The sites stand in two rows, and the lines form a ladder: a rail from each site to the next but
    one, and a rung from each even site to the next. Each square of it has a row of Kirchhoff's
    voltage law. It is feasible: each site's wind can meet its demand, through its battery.
    """

    def __init__(self, sites: int, hours: int) -> None:
        self._sites, self._hours, self._rails = sites, hours, max(sites - 2, 0)
        self._squares, self._weight = max(sites // 2 - 1, 0), _YEAR / hours
        lines = self._rails + sites // 2

        def units(name: str) -> int:
            return lines if name in ("line", "flow") else sites

        self._capacities = _laid_out({name: (units(name), 1) for name in _CAPACITIES})
        operating = {name: (units(name), hours) for name in (*_TERMS, "flow")}
        self._operating = _laid_out(operating, self._capacities["line"].end)
        self._rows = _laid_out(
            {f"least {name}": (units(name), 1) for name in _CAPACITIES}
            | {f"most {name}": (sites, 1) for name in ("wind", "solar")}
            | {
                f"{name} {end}": (units(name), hours)
                for name in _LIMITED
                for end in ("low", "high")
            }
            | dict.fromkeys(_BALANCES, (sites, hours))
            | {"Kirchhoff": (self._squares, hours), "CO2": (1, 1)}
        )
        self.rows, self.columns = self._rows["CO2"].end, self._operating["flow"].end
        self.dense = 3 * hours + 2

    def layout(self) -> Layout:
        return Layout("the sites", doubles(self._sites, 2))

    def prepare(self, vectors: list[Array]) -> None:
        """Add up each site's demand and wind over the hours."""
        self._weather = Weather(self.draws, self._sites, self._hours)
        self._demand, self._wind = vectors
        for index in batches(self._sites * self._hours):
            hour, site = np.divmod(index, self._sites)
            np.add.at(self._demand, site, self._weather.demand(hour, site))
            np.add.at(self._wind, site, self._weather.wind(hour, site))

    def column_batches(self) -> Iterator[Array]:
        """Each is within one group. A capacity is a batch by itself."""
        yield from map(np.atleast_1d, range(self._capacities["line"].end))
        for group in self._operating.values():
            yield from (group.first + batch for batch in batches(group.end - group.first))

    def bounds_at(self, row: Array) -> tuple[Array, Array]:
        lower, upper = np.zeros(len(row)), np.zeros(len(row))
        for name, group in self._rows.items():
            if (inside := (group.first <= row) & (row < group.end)).any():
                hour, unit = np.divmod(row[inside] - group.first, group.units)
                lower[inside], upper[inside] = self._sides(name, hour, unit)
        return lower, upper

    def columns_at(self, column: Array) -> Columns:
        for name, group in self._capacities.items():
            if column[0] < group.end:
                return self._capacity(name, column - group.first)
        name, group = next(each for each in self._operating.items() if column[0] < each[1].end)
        hour, unit = np.divmod(column - group.first, group.units)
        ends = ("low", "high") if name in _LIMITED else ()
        entries: _Entries = [(self._rows[f"{name} {end}"].at(hour, unit), 1.0) for end in ends]
        entries += self._flow(hour, unit) if name == "flow" else self._at_site(name, hour, unit)
        rows = np.column_stack([row for row, _ in entries])
        values = np.column_stack([np.broadcast_to(value, len(column)) for _, value in entries])
        return Columns(self._running_cost(name, unit), rows, values, lower=-np.inf)

    def _sides(self, name: str, hour: Array, unit: Array) -> tuple[Array | float, Array | float]:
        if name == "power":
            return (demand := self._weather.demand(hour, unit)), demand
        if name == "most wind":
            enough = self._demand[unit] / self._wind[unit]
            return -np.inf, np.ceil(enough * self.draws.uniform("wind limit", unit, 1.2, 3.0))
        if name == "most solar":
            return -np.inf, np.ceil(self.draws.uniform("solar limit", unit, 4e4, 1e5))
        if name == "CO2":
            return -np.inf, np.ceil(
                _GAS_SHARE * _GAS_CO2 * self._weight * self._demand.cumsum()[-1]
            )
        if name.startswith("least") or name.endswith("low"):
            return _LEAST_LINE if name == "least line" else 0.0, np.inf
        return -np.inf if name.endswith("high") else 0.0, 0.0

    def _capacity(self, name: str, unit: Array) -> Columns:
        """One column. `unit` has its number within the group."""
        hour, (price, limited) = np.arange(self._hours), _CAPACITIES[name]
        ends = ("least", "most") if name in ("wind", "solar") else ("least",)
        entries: _Entries = [(self._rows[f"{end} {name}"].at(0, unit), 1.0) for end in ends]
        for each in limited:
            share = self._availability(each, hour, np.broadcast_to(unit, self._hours))
            if each == "flow":
                entries.append((self._rows["flow low"].at(hour, unit), share))
            entries.append((self._rows[f"{each} high"].at(hour, unit), -share))
        rows = np.concatenate([row for row, _ in entries])
        values = np.concatenate([np.broadcast_to(value, len(row)) for row, value in entries])
        size = self._km(unit) if name == "line" else self._weight if name == "cavern" else 1.0
        return Columns(np.full(1, price) * size, rows[None], values[None], lower=-np.inf)

    def _availability(self, name: str, hour: Array, site: Array) -> Array | float:
        """How much of a variable one unit of its capacity allows."""
        if name in ("wind", "solar"):
            return (self._weather.wind if name == "wind" else self._weather.sun)(hour, site)
        return {"battery level": _BATTERY_HOURS, "flow": _LINE_USE}.get(name, 1.0)

    def _at_site(self, name: str, hour: Array, site: Array) -> _Entries:
        terms = _TERMS[name]
        if name.endswith("level"):  # it opens the next hour, and the last hour's the first
            (balance,), has_next = map(self._rows.__getitem__, terms), float(self._hours > 1)
            following = balance.at((hour + 1) % self._hours, site)
            return [(balance.at(hour, site), -has_next), (following, has_next)]
        entries: _Entries = [
            (self._rows[row].at(hour, site), value) for row, value in terms.items()
        ]
        if name == "gas":
            entries.append((self._rows["CO2"].at(0 * hour, 0), _GAS_CO2 * self._weight))
        return entries

    def _flow(self, hour: Array, line: Array) -> _Entries:
        """Square k is rung k, the odd rail after it, and backwards rung k + 1 and the even rail."""
        is_rail, rung = line < self._rails, line - self._rails
        start = np.where(is_rail, line, 2 * rung)
        power, reactance = self._rows["power"], 0.25 * self._km(line) / 100
        entries: _Entries = [
            (power.at(hour, start), -1.0),
            (power.at(hour, start + 1 + is_rail), 1.0),
        ]
        for square, sign in (
            (np.where(is_rail, line // 2, rung), np.where(is_rail & (line % 2 == 0), -1.0, 1.0)),
            (rung - 1, -1.0 * ~is_rail),
        ):
            exists = (square >= 0) & (square < self._squares)
            entries.append((self._rows["Kirchhoff"].at(hour, square), exists * sign * reactance))
        return entries

    def _km(self, line: Array) -> Array:
        return np.ceil(self.draws.uniform("km", line, 200.0, 700.0))

    def _running_cost(self, name: str, unit: Array) -> Array:
        price = {"wind": 1.4, "solar": 0.01, "discharge": 0.02}.get(name, 0.0)
        each = self.draws.uniform("gas price", unit, 62, 70) if name == "gas" else price
        return np.full(len(unit), self._weight) * each


def _laid_out(sizes: dict[str, tuple[int, int]], first: int = 0) -> dict[str, _Group]:
    """Groups with these units and hours, one after another."""
    groups = {}
    for name, size in sizes.items():
        groups[name] = _Group(first, *size)
        first = groups[name].end
    return groups
