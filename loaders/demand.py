"""A city's demand, from the options and files that describe it."""

from dataclasses import dataclass
from pathlib import Path

from bikeot.city import City
from bikeot.demand import Demand, grid_origins


@dataclass(frozen=True, kw_only=True)
class DemandRecipe:
    """How to make a demand. Another `seed` gives another draw of origins, unless a file fixes them."""

    origins: str | None = None
    grid: int = 25
    seed: int = 0
    crs: str | None = None

    def make(self, city: City) -> Demand:
        if self.origins is None:
            drawn = grid_origins(city.network, grid=self.grid, seed=self.seed)
            return Demand.uniform(drawn).described(grid=self.grid, seed=self.seed)
        from bikeot.loaders.files.origins import read_origins  # with pandas, which a grid does without

        given = read_origins(self.origins, city.network, crs=self.crs)
        return Demand.uniform(given).described(origins_file=Path(self.origins).name, seed=self.seed)
