"""The steps of an evolution as the papers state them: a raw wheel, redrawing, and no repair."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from fuzzystock.algebra.program import Array
from fuzzystock.common.errors import UnsuitableSolverError
from fuzzystock.fuzzy.uncertainty import Blend, Box
from fuzzystock.heuristics import operators
from fuzzystock.heuristics.contest import Contest, Leader
from fuzzystock.heuristics.evolution import Evolution, Population
from fuzzystock.heuristics.operators import Individual

# Drawing is given up after this many plans, if fewer than this share of them were accepted.
_PATIENCE = 50_000
_LEAST_ACCEPTED = 1 / 5000
_LARGEST_BATCH = 2000


class PublishedEvolution(Evolution):
    """Refuses, with the reason, a problem on which these steps cannot work."""

    def __init__(
        self, name: str, contest: Contest, rng: np.random.Generator, advance: Callable[[], None]
    ) -> None:
        super().__init__(contest, {}, rng, advance)
        self._name = name
        if contest.simulation.sign < 0:
            raise self._refusal(
                "its wheel gives each plan a chance in proportion to its objective, which in a "
                "minimisation favours the worst plans"
            )
        if not isinstance(contest.goal, Blend):
            raise self._refusal("its wheel needs a profit, and a compromise is a least distance")
        self.toolbox.register("select", self._spin)

    def focus(self, region: Box) -> None:
        low, high = np.maximum(region.low, self.box.low), np.minimum(region.high, self.box.high)
        self._draw_within(Box(low - self._spare, high + self._spare))

    def populate(self, size: int, least_entropy: float = 0.0) -> Population:
        """Draw until enough plans are feasible, each with enough entropy against those before."""
        accepted: Population = []
        widths, drawn, feasible = self._region.high - self._region.low, 0, 0
        while missing := size - len(accepted):
            if drawn >= _PATIENCE and len(accepted) < _LEAST_ACCEPTED * drawn:
                raise self._refusal(self._why_too_few(drawn, feasible, len(accepted)))
            # Half of the draws that are likely to be needed, so that few are wasted.
            likely = missing * drawn // (2 * len(accepted) + 2)
            genes = self._drawn(max(missing, min(likely, _LARGEST_BATCH)))
            candidates = [Individual(line) for line in genes.tolist()]
            self.evaluate(candidates)
            drawn += len(candidates)
            candidates = [each for each in candidates if each.is_feasible]
            feasible += len(candidates)
            for candidate in candidates:
                if len(accepted) < size and _is_diverse(candidate, accepted, widths, least_entropy):
                    accepted.append(candidate)
            if not feasible and (equality := self._broken_equality()):
                raise self._refusal(
                    f"it draws plans until they are feasible, and chance never meets the equality "
                    f"{equality}"
                )
        return accepted

    def conclude(self, populations: Sequence[Population]) -> None:
        everyone = [individual for population in populations for individual in population]
        best = max(everyone, key=lambda individual: individual.gain)
        self._contest.best = Leader(np.array(best), 0.0, best.gain)

    def _score_children(self, children: Population) -> None:
        self.evaluate(children)

    def _spin(self, individuals: Population, k: int) -> Population:
        """A plan that makes a loss has no share."""
        shares = [max(individual.gain, 0.0) for individual in individuals]
        if not any(shares):
            raise self._refusal(
                "its wheel gives each plan a chance in proportion to its objective, and no plan "
                "of a population has one above 0"
            )
        return self.rng.choices(individuals, weights=shares, k=k)

    def _broken_equality(self) -> str | None:
        """One in real numbers that even the best plan so far breaks."""
        simulation, best = self._contest.simulation, self._contest.best
        assert best is not None
        is_real = np.zeros(len(simulation.space.template), dtype=bool)
        is_real[simulation.space.genes[~self.integer]] = True
        rows = simulation.equalities & simulation.instance.program.rows_using(is_real)
        if not rows.any() or not np.isfinite(best.violation):
            return None
        score = simulation.exact_score(best.genes)
        broken = np.flatnonzero(rows & (score.row_violations > score.row_tolerances))
        return simulation.instance.row_name(int(broken[0])) if len(broken) else None

    @staticmethod
    def _why_too_few(drawn: int, feasible: int, accepted: int) -> str:
        reason = f"it draws plans until they are feasible, and {feasible:,} of {drawn:,} were"
        if feasible > accepted:
            reason += f", of which {accepted} had more entropy than the setting asks"
        return reason

    def _refusal(self, reason: str) -> UnsuitableSolverError:
        return UnsuitableSolverError(
            f"{self._name} cannot run as published on this problem: {reason}. Our version, "
            "without `published`, does not need that"
        )


def _is_diverse(candidate: Individual, others: Population, widths: Array, least: float) -> bool:
    """The paper sums the entropy over the others."""
    if not others or least == 0:
        return True
    return len(others) * operators.entropy(np.array(candidate), np.array(others), widths) > least


class LayeredEvolution(PublishedEvolution):
    """The operators act on the independent genes of the model's chromosome, if it has one.

    A dependent gene is NaN from then until its plan is evaluated, when all are drawn at once.
    """

    def __init__(
        self, name: str, contest: Contest, rng: np.random.Generator, advance: Callable[[], None]
    ) -> None:
        super().__init__(name, contest, rng, advance)
        simulation = contest.simulation
        instance = simulation.instance
        self._chromosome = simulation.hints.chromosome(instance.statement, instance.nominal)
        gene_at = {place: gene for gene, place in enumerate(simulation.space.genes.tolist())}
        layers = self._chromosome.dependents if self._chromosome else {}
        self._dependents = {
            gene_at[place]: [gene_at[other] for other in others if other in gene_at]
            for place, others in layers.items()
            if place in gene_at
        }
        self._dependent = [gene for genes in self._dependents.values() for gene in genes]
        self._independent = sorted(set(gene_at.values()) - set(self._dependent))

    def cross(self, brood: Population, first: int, second: int) -> None:
        super().cross(brood, first, second)
        for gene in self._dependent:
            brood[first][gene] = brood[second][gene] = np.nan

    def mutate(self, brood: Population, position: int) -> None:
        gene = self.rng.choice(self._independent)
        brood[position][gene] = self.rng.uniform(self._region.low[gene], self._region.high[gene])
        for dependent in self._dependents.get(gene, ()):
            brood[position][dependent] = np.nan

    def _drawn(self, count: int) -> Array:
        genes = super()._drawn(count)
        genes[:, self._dependent] = np.nan
        return genes

    def _inside(self, genes: Array) -> Array:
        if self._chromosome and genes.ndim == 2:
            space = self._contest.simulation.space
            points, upper = np.tile(space.template, (len(genes), 1)), space.template.copy()
            points[:, space.genes], upper[space.genes] = genes, self.box.high
            self._chromosome.draw(points, upper, self._numbers)
            genes = points[:, space.genes]
        return super()._inside(genes)
