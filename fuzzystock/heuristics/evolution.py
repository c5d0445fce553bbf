"""One run's state, and the steps that all the algorithms share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from random import Random
from typing import Any

import numpy as np
from deap import base

from fuzzystock.algebra.program import Array
from fuzzystock.fuzzy.uncertainty import Box
from fuzzystock.heuristics import operators
from fuzzystock.heuristics.contest import Contest
from fuzzystock.heuristics.operators import Individual
from fuzzystock.heuristics.swapped import adapted

Population = list[Individual]

_DRAWS = 12
_DIVERSITY_TRIES = 4
# Mutating one gene cannot follow a constraint that ties two. Repair can, but it is slow.
_REPAIR_EVERY = 10


class Evolution:
    """Holds DEAP's toolbox, and has the contest score individuals in batches."""

    def __init__(
        self,
        contest: Contest,
        swapped: Mapping[str, Callable[..., Any]],
        rng: np.random.Generator,
        advance: Callable[[], None],
    ) -> None:
        self._contest, self._advance, self._numbers = contest, advance, rng
        self._swapped = {name: adapted(name, operator) for name, operator in swapped.items()}
        self.rng = Random(int(rng.integers(2**63)))
        self.integer = contest.simulation.integer
        # Half a unit more on each side gives every whole number the same chance.
        self._spare = np.where(self.integer, 0.499, 0.0)
        self.toolbox = base.Toolbox()
        self.toolbox.register("clone", operators.clone)
        self.toolbox.register("select", operators.select_roulette, rng=self.rng)
        self.toolbox.register("mate", operators.cross_arithmetic, rng=self.rng)
        self._has_equalities = False
        self._generation = 0

    @property
    def box(self) -> Box:
        return self._contest.simulation.box

    @property
    def best(self) -> Array | None:
        """The genes of the best plan so far, with its whole numbers rounded."""
        best = self._contest.best
        return None if best is None else self._contest.simulation.space.rounded(best.genes)

    def focus(self, region: Box) -> None:
        """Draw and mutate within this region from now on."""
        # Draws are clipped to the box, so half of a pushed gene's land on its least value.
        is_pushed = self._contest.simulation.space.is_pushed & (region.low == self.box.low)
        overhang = np.where(is_pushed, region.high - region.low, 0.0)
        self._draw_within(Box(region.low - self._spare - overhang, region.high + self._spare))

    def _draw_within(self, region: Box) -> None:
        self._region = region
        low, up = self._inside(self._region.low).tolist(), self._inside(self._region.high).tolist()
        self.toolbox.register("mutate", operators.mutate_uniform, low=low, up=up, rng=self.rng)
        for name, operator in self._swapped.items():
            self.toolbox.register(name, operator)

    def populate(self, size: int, least_entropy: float = 0.0) -> Population:
        """Random feasible individuals, each with enough entropy against those before it.

        Where too few are feasible or diverse, the best of the others fill the places.
        """
        accepted: Population = []
        spare: Population = []
        widths = self._region.high - self._region.low
        for draw in range(_DRAWS):
            repair = self._contest.repair(self._inside(self._drawn(size)))
            self._has_equalities |= draw == 0 and repair.broke_equality
            candidates = [Individual(line) for line in repair.genes.tolist()]
            self.evaluate(candidates, repair.violations)
            for candidate in candidates:
                is_diverse = (
                    not accepted
                    or least_entropy == 0
                    or draw >= _DIVERSITY_TRIES
                    or operators.entropy(np.array(candidate), np.array(accepted), widths)
                    > least_entropy
                )
                (accepted if candidate.is_feasible and is_diverse else spare).append(candidate)
            if len(accepted) >= size:
                break
        spare.sort(key=lambda individual: individual.fitness, reverse=True)
        return (accepted + spare)[:size]

    def breed(
        self, populations: Sequence[Population], vary: Callable[[Population], None], elite: int
    ) -> list[Population]:
        """The next generation of each population. All the children are scored in one call.

        A child that breaks a constraint, and is not repaired, gives way to its parent.
        """
        toolbox = self.toolbox
        pools = [toolbox.select(population, len(population) - elite) for population in populations]
        broods = [[toolbox.clone(parent) for parent in pool] for pool in pools]
        for brood in broods:
            vary(brood)
        changed = [
            child
            for pool, brood in zip(pools, broods, strict=True)
            for parent, child in zip(pool, brood, strict=True)
            if child != parent
        ]
        self._score_children(changed)
        self._advance()
        return [
            _fittest(population, elite) + _survivors(pool, brood)
            for population, pool, brood in zip(populations, pools, broods, strict=True)
        ]

    def cross(self, brood: Population, first: int, second: int) -> None:
        brood[first], brood[second] = self.toolbox.mate(brood[first], brood[second])

    def mutate(self, brood: Population, position: int) -> None:
        (brood[position],) = self.toolbox.mutate(brood[position])

    def vary_each(self, brood: Population, crossover: float, mutation: float) -> None:
        """Each individual is picked for crossover, and then for mutation, by its own chance."""
        chosen = [k for k in range(len(brood)) if self.rng.random() < crossover]
        for first, second in zip(chosen[::2], chosen[1::2], strict=False):
            self.cross(brood, first, second)
        for position in range(len(brood)):
            if self.rng.random() < mutation:
                self.mutate(brood, position)

    def conclude(self, populations: Sequence[Population]) -> None:
        """A paper takes its answer from these. Ours stays the best plan ever seen."""

    def evaluate(self, individuals: Iterable[Individual], violations: Array | None = None) -> None:
        self._contest.allowance.budget.check()
        individuals = list(individuals)
        if not individuals:
            return
        genes = self._inside(np.array(individuals, dtype=float))
        violations, gains = self._contest.evaluate(genes, violations)
        for individual, line, violation, gain in zip(
            individuals, genes.tolist(), violations.tolist(), gains.tolist(), strict=True
        ):
            individual[:] = line
            individual.fitness.wvalues = -violation, gain

    def _score_children(self, children: Population) -> None:
        self._generation += 1
        violations = None
        if children and (self._has_equalities or self._generation % _REPAIR_EVERY == 0):
            genes, violations, _ = self._contest.repair(self._inside(np.array(children)))
            for child, line in zip(children, genes.tolist(), strict=True):
                child[:] = line
        self.evaluate(children, violations)

    def _drawn(self, count: int) -> Array:
        low, high = self._region.low, self._region.high
        return low + (high - low) * self._numbers.random((count, len(low)))

    def _inside(self, genes: Array) -> Array:
        return np.clip(
            np.nan_to_num(genes), self.box.low - self._spare, self.box.high + self._spare
        )


def _fittest(population: Population, count: int) -> Population:
    ranked = sorted(population, key=lambda individual: individual.fitness.wvalues)
    return ranked[len(ranked) - count :]


def _survivors(parents: Population, children: Population) -> Population:
    return [
        child if child.violation <= parent.violation else parent
        for parent, child in zip(parents, children, strict=True)
    ]
