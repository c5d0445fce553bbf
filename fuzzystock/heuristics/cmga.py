"""The contractive mapping genetic algorithm."""

import math
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from deap import tools

from fuzzystock.heuristics.algorithm import GeneticAlgorithm
from fuzzystock.heuristics.evolution import Evolution, Population


@dataclass(frozen=True, kw_only=True)
class CMGA(GeneticAlgorithm):
    """Section 2 of C. Singh and S. R. Singh, "An EPQ Model with Stock Dependent Demand under
    Imprecise and Inflationary Environment using Genetic Algorithm".

    A generation is accepted only if its mean fitness improves. The run ends after `patience`
    rejections in a row, or `max_generations` tries in all. With `growth` above 0 the
    population varies, as in that paper's abstract: the better children, that share of the
    parents in number, join them, and past `max_population` the worst leave.
    """

    name: ClassVar[str] = "cmga"

    population: int = 1000  # N
    crossover: float = 0.5
    mutation: float = 0.1
    patience: int = 30  # M0
    max_generations: int = 2000
    growth: float = 0.0
    max_population: int = 2000

    def evolve(self, evolution: Evolution) -> None:
        evolution.focus(evolution.box)
        population, rejections = evolution.populate(self.population), 0
        vary = partial(evolution.vary_each, crossover=self.crossover, mutation=self.mutation)
        for _ in range(self.max_generations):
            (children,) = evolution.breed([population], vary, self.elite)
            candidate = self.joined(population, children) if self.growth else children
            if is_better_on_average(candidate, population):
                population, rejections = candidate, 0
            else:
                rejections += 1
                if rejections == self.patience:
                    break
        evolution.conclude([population])

    def joined(self, parents: Population, children: Population) -> Population:
        better = tools.selBest(children, math.ceil(self.growth * len(parents)))
        return tools.selBest(parents + better, max(self.max_population, self.population))


def is_better_on_average(new: Population, old: Population) -> bool:
    """More feasible plans come first, then the mean violation, then the mean gain."""

    def means(population: Population) -> tuple[float, float, float]:
        gains = [individual.gain for individual in population if individual.is_feasible]
        violation = math.fsum(min(each.violation, 1e300) / len(population) for each in population)
        gain = math.fsum(each / len(gains) for each in gains)
        return len(gains) / len(population), -violation, gain

    *feasibility, gain = means(old)
    return means(new) > (*feasibility, gain + 1e-12 * abs(gain))
