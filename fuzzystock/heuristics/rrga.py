"""The region reducing genetic algorithm, and its form with fuzzy simulation."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from fuzzystock.common.errors import InputError
from fuzzystock.fuzzy.uncertainty import Box
from fuzzystock.heuristics.algorithm import GeneticAlgorithm
from fuzzystock.heuristics.evolution import Evolution, Population
from fuzzystock.heuristics.operators import decayed


@dataclass(frozen=True, kw_only=True)
class RRGA(GeneticAlgorithm):
    """Algorithm 3 of A. K. Maiti, "An optimal replenishment of fuzzy inventory model for time
    dependent deteriorating item with fuzzy planning horizon".

    Diverse `subpopulations`, whose plans have more than `entropy`, breed for `generations` and
    find a promising plan. Fresh populations then search `regions` around the best plan, for
    `region_generations` each. A region reaches a share of each gene's range to either side, which
    falls from `first_region` to `final_region`. In each stage the chance of mutation falls to
    `final_mutation`.
    """

    name: ClassVar[str] = "rrga"
    _published_settings: ClassVar = {"elite": 0, "final_mutation": 0.001}

    population: int = 60  # N
    mutation: float = 0.6  # p_m(0)
    subpopulations: int = 4  # M
    entropy: float = 0.15  # E0
    generations: int = 30  # Maxgen1
    region_generations: int = 15  # Maxgen2
    regions: int = 25  # Maxgen3
    first_region: float = 0.5  # V(0)
    final_region: float = 0.01
    final_mutation: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        if min(self.first_region, self.final_region, self.final_mutation) == 0:
            raise InputError(f"{self.name}: the regions and final_mutation must be greater than 0")

    @property
    def planned_generations(self) -> int:
        return self.generations + self.regions * self.region_generations

    def evolve(self, evolution: Evolution) -> None:
        box = evolution.box
        evolution.focus(box)
        diverse = [
            evolution.populate(self.population, self.entropy) for _ in range(self.subpopulations)
        ]
        evolution.conclude(self._breed(evolution, diverse, self.generations))
        # The paper's last region stops one step short of the final size.
        steps = self.regions if self.published else self.regions - 1
        for step in range(self.regions):
            centre = evolution.best
            assert centre is not None
            share = decayed(self.first_region, self.final_region, step, steps)
            reach = share * (box.high - box.low)
            whole_reach = np.maximum(np.round(reach), 0 if self.published else 1)
            reach = np.where(evolution.integer, whole_reach, reach)
            evolution.focus(Box(centre - reach, centre + reach))
            self._breed(evolution, [evolution.populate(self.population)], self.region_generations)

    def _breed(
        self, evolution: Evolution, populations: list[Population], generations: int
    ) -> list[Population]:
        for generation in range(generations):
            mutation = decayed(self.mutation, self.final_mutation, generation, generations)
            vary = partial(evolution.vary_each, crossover=self.crossover, mutation=mutation)
            populations = evolution.breed(populations, vary, self.elite)
        return populations


@dataclass(frozen=True, kw_only=True)
class FSRRGA(RRGA):
    """RRGA scored by fuzzy simulation: Algorithm 1 for possibility, Algorithm 2 for necessity."""

    name: ClassVar[str] = "fsrrga"
