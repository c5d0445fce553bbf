"""The papers' genetic operators, with DEAP's signatures and a generator of their own."""

import math
from collections.abc import Sequence
from random import Random
from typing import Any

import numpy as np
from deap import base

from fuzzystock.algebra.program import Array

# The worst plan keeps this share of the best one's chance.
_LEAST_SHARE = 0.01


class Fitness(base.Fitness):
    """(violation, gain): any feasible plan beats any other, and then the greater gain wins."""

    weights = (-1.0, 1.0)


class Individual(list[float]):
    """One gene per decision."""

    def __init__(self, genes: Sequence[float] = ()) -> None:
        super().__init__(genes)
        self.fitness = Fitness()

    @property
    def is_feasible(self) -> bool:
        return self.fitness.wvalues[0] == 0

    @property
    def violation(self) -> float:
        return -self.fitness.wvalues[0]

    @property
    def gain(self) -> float:
        return self.fitness.wvalues[1]


def clone(individual: Individual) -> Individual:
    twin = Individual(individual)
    twin.fitness.wvalues = individual.fitness.wvalues
    return twin


def roulette_chances(individuals: Sequence[Individual]) -> list[float]:
    """Chances in proportion to the gain above the median, plus a small even share.

    The papers take the raw objective, which fails for costs, losses and zeros. Until some plan is
    feasible, a smaller violation counts as the gain.
    """
    if any(individual.is_feasible for individual in individuals):
        scores = np.array([each.gain if each.is_feasible else np.nan for each in individuals])
    else:
        scores = np.array([-each.violation for each in individuals])
    counts = np.isfinite(scores)
    if not counts.any():
        return [1.0] * len(individuals)
    scores = scores / 4  # so that no difference overflows
    lead = np.maximum(np.where(counts, scores, -np.inf) - np.median(scores[counts]), 0.0)
    if not lead.any():
        lead = 1.0 * (counts & (scores == scores[counts].max()))
    return ((lead / lead.max() + _LEAST_SHARE) * counts).tolist()


def select_roulette(individuals: Sequence[Individual], k: int, rng: Random) -> list[Individual]:
    return rng.choices(individuals, weights=roulette_chances(individuals), k=k)


def cross_arithmetic(first: Individual, second: Individual, rng: Random) -> tuple[Any, Any]:
    """Y1, Y2 become c·Y1 + (1 − c)·Y2 and c·Y2 + (1 − c)·Y1, for one uniform c."""
    keep = rng.random()
    steps = [(1 - keep) * (b - a) for a, b in zip(first, second, strict=True)]
    first[:] = [gene + step for gene, step in zip(first, steps, strict=True)]
    second[:] = [gene - step for gene, step in zip(second, steps, strict=True)]
    return first, second


def mutate_uniform(
    individual: Individual, low: Sequence[float], up: Sequence[float], rng: Random
) -> tuple[Individual]:
    """One gene, picked at random, is drawn anew between its limits."""
    gene = rng.randrange(len(individual))
    individual[gene] = rng.uniform(low[gene], up[gene])
    return (individual,)


def entropy(candidate: Array, others: Array, widths: Array) -> float:
    """The mean of −p·log p over the genes and the others, with p = 1 − |difference| / width."""
    alike = np.clip(1 - np.abs(others - candidate) / np.where(widths > 0, widths, 1.0), 1e-300, 1)
    return float(np.mean(-alike * np.log(alike)))


def decayed(initial: float, final: float, step: int, steps: int) -> float:
    """initial·exp(−step/α), with α such that it reaches `final` after `steps`.

    >>> round(decayed(0.1, 0.001, 5, 10), 12)
    0.01
    """
    if initial <= final:
        return initial
    return initial * math.exp(-step / max(steps, 1) * math.log(initial / final))
