"""Synthetic wind, sun and demand, as formulas of the hour and the site."""

import numpy as np

from disklp.generated.families.draws import Draws
from ooc.budget import Array

_LEAST = 0.01  # a smaller availability of the sun is taken as none; the wind's is raised to it


class Weather:
    """The seasons of one year are spread over `hours`, while a day always has 24."""

    def __init__(self, draws: Draws, sites: int, hours: int) -> None:
        self._draws, self._sites, self._hours = draws, sites, hours

    def wind(self, hour: Array, site: Array) -> Array:
        """The share of a turbine's capacity that is available."""
        usual = 7.6 - 1.5 * self._south(site) + 1.2 * self._winter(hour)
        speed = usual * (1.0 + 0.9 * self._noise("wind", hour, site, 30))
        return _rounded(np.clip((speed * speed * speed - 27) / (12.5**3 - 27), _LEAST, 0.95))

    def sun(self, hour: Array, site: Array) -> Array:
        """The same for a solar panel."""
        height = np.clip(0.05 - 0.8 * _wave(hour / 24) - 0.22 * self._winter(hour), 0.0, 1.0)
        clear = np.clip(0.72 + 0.55 * self._noise("clouds", hour, site, 18), 0.1, 1.0)
        share = height * (0.7 + 0.3 * self._south(site)) * clear
        return _rounded(share * (share >= _LEAST))

    def demand(self, hour: Array, site: Array) -> Array:
        """In MW."""
        size = self._draws.uniform("size", site, 1.5, 3.3)
        shape = 1.0 + 0.12 * self._winter(hour) - 0.17 * _wave((hour + 21) / 24)
        return _rounded(1e3 * size * size * shape * (1 + 0.06 * self._noise("load", hour, site, 6)))

    def _south(self, site: Array) -> Array:
        return self._draws.uniform("south", site)

    def _winter(self, hour: Array) -> Array:
        return _wave(hour / self._hours)

    def _noise(self, topic: str, hour: Array, site: Array, memory: int) -> Array:
        """From -1 to 1, smooth over `memory` hours. Half of it is shared by four sites in a row."""
        knot, part = np.divmod(hour, memory)

        def at(knot: Array) -> Array:
            own = self._draws.uniform(topic, knot * self._sites + site)
            shared = self._draws.uniform(f"regional {topic}", knot * self._sites + site // 4)
            return own + shared - 1.0

        return at(knot) + (at(knot + 1) - at(knot)) * (part / memory)


def _wave(turns: Array) -> Array:
    """Within 0.02 of the cosine of so many whole turns, but rounded alike on every processor."""
    distance = abs(2.0 * (turns % 1.0) - 1.0)
    return 2.0 * distance * distance * (3.0 - 2.0 * distance) - 1.0


def _rounded(values: Array) -> Array:
    return np.rint(values * 1e4) / 1e4
