"""Solve over the known demands, add those that the answer breaks, and repeat until none is."""

import itertools
import math
from collections.abc import Callable, Iterable, Set
from dataclasses import dataclass

from engine.covering.offer import Budget, Offer
from engine.covering.program import Program, Relaxed
from engine.covering.reduce import Rows, merged, reduce_rows
from engine.covering.rule import Choice, Demand, Rule
from engine.run import Run
from engine.sites import Sites

_TIE_BREAK_ROUNDS = 30
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Cover:
    choice: Choice
    value: float  # the cost, or under a budget the weight seen
    bound: float
    ties_proven: bool = False

    @property
    def proven(self) -> bool:
        return math.isclose(self.value, self.bound, rel_tol=_TOLERANCE)


class NoCover(Exception):
    """No valid placement was found: there is none if `proven`, or else time ran out."""

    def __init__(self, proven: bool) -> None:
        self.proven = proven


class Search:
    """Demands hold whatever the budget, so one search answers many budgets ever faster."""

    def __init__(self, rule: Rule, sites: Sites, wanted: Set[int]) -> None:
        self.rule, self.offer, self.wanted = rule, Offer(rule, sites), wanted
        self.demands = dict.fromkeys([*rule.critical(), *rule.opening(wanted)])
        self._parts: dict[object, Relaxed] = {}

    def solve(
        self,
        budget: Budget | None,
        run: Run,
        *,
        break_ties: bool = True,
        improved: Callable[[Cover], None] = lambda cover: None,
    ) -> Cover:
        """The cheapest choice that sees the wanted buses, or the most seen within a budget."""
        offer = self.offer
        sign = -1 if budget else 1
        bound = -self.worth(offer.targets) if budget else offer.spent(offer.equip(()))
        best: Choice | None = None
        rank: tuple[float, ...] = (math.inf,)

        def consider(choice: Choice | None) -> None:
            nonlocal best, rank
            if choice is not None and (found := self._rank(choice, budget)) < rank:
                best, rank = choice, found

        def cover(ties_proven: bool = False) -> Cover:
            assert best is not None
            return Cover(best, sign * rank[0], sign * min(bound, rank[0]), ties_proven)

        def open_gap() -> bool:
            return best is None or not cover().proven

        def one_round(ties: bool) -> tuple[Relaxed, bool]:
            relaxed, known = self._relax(budget, run, ties, best), len(self.demands)
            if relaxed.choice is not None:
                choice = offer.equip(relaxed.choice, relaxed.choice)
                consider(self._mend(choice, budget, relaxed.claimed))
            return relaxed, len(self.demands) > known

        consider(self._first_guess(budget))
        while open_gap() and not run.expired:
            if best is not None:
                improved(cover())
            relaxed, learnt = one_round(False)
            if relaxed.bound == math.inf:
                raise NoCover(proven=True)
            bound = max(bound, self._rounded_up(relaxed.bound, budget))
            if not learnt:
                break
        if best is None:
            raise NoCover(proven=False)
        if break_ties and not open_gap():
            improved(cover())
            for _ in itertools.takewhile(lambda _: not run.expired, range(_TIE_BREAK_ROUNDS)):
                relaxed, learnt = one_round(True)
                if not learnt:
                    return cover(relaxed.proven)
        return cover()

    def worth(self, buses: Iterable[int]) -> float:
        return math.fsum(self.offer.weight[bus] for bus in buses)

    def learn(self, choice: Choice, wanted: Set[int]) -> list[Demand]:
        """The demands that a choice breaks, which are kept for later solves."""
        unmet = [demand for demand in self.rule.critical() if self.offer.shortfall(demand, choice)]
        unmet += self.rule.unmet(choice, wanted)
        self.demands |= dict.fromkeys(unmet)
        return unmet

    def trimmed(self, choice: Choice, wanted: Set[int]) -> Choice:
        """A valid choice without the PMUs that it can spare and still see the `wanted` buses."""
        for _ in range(3):
            relevant = (
                demand
                for demand in self.demands
                if demand.kind != "seen" or not demand.buses.isdisjoint(wanted)
            )
            lean = self.offer.prune(choice, relevant)
            if len(lean) == len(choice) or not self.learn(lean, wanted):
                return lean
        return choice

    def _first_guess(self, budget: Budget | None) -> Choice | None:
        offer = self.offer
        choice = offer.equip(())
        if not budget:
            return self._mend(offer.extend(choice, self.demands, None), None, self.wanted)
        firm = self._repair(choice, frozenset())
        if firm is None:
            return None
        choice = offer.extend(firm, self.demands, budget)
        return choice if offer.affords(choice, budget) else None

    def _repair(self, choice: Choice, wanted: Set[int]) -> Choice | None:
        while unmet := self.learn(choice, wanted):
            size = len(choice)
            choice = self.offer.extend(choice, unmet, None)
            if len(choice) == size:
                return None
        return choice

    def _mend(self, choice: Choice, budget: Budget | None, claimed: Set[int]) -> Choice | None:
        """Learn from a relaxed answer, and make a valid one of it if that is easy."""
        if budget:
            valid = all(demand.kind == "seen" for demand in self.learn(choice, claimed))
            return choice if valid and self.offer.affords(choice, budget) else None
        repaired = self._repair(choice, self.wanted)
        if repaired is None or repaired is choice:
            return repaired
        return self.trimmed(repaired, self.wanted)

    def _rank(self, choice: Choice, budget: Budget | None) -> tuple[float, ...]:
        offer = self.offer
        levels = [offer.spent(choice), -offer.redundancy(choice), sum(choice)]
        if budget:
            levels.insert(0, -self.worth(offer.targets - self.rule.missed(choice)))
        return tuple(float(f"{level:.12g}") for level in levels)

    def _rounded_up(self, bound: float, budget: Budget | None) -> float:
        amounts = self.offer.weight if budget else self.offer.cost
        whole = math.isfinite(bound) and all(amount.is_integer() for amount in amounts)
        return math.ceil(bound - 1e-4) if whole else bound

    def _relax(self, budget: Budget | None, run: Run, ties: bool, start: Choice | None) -> Relaxed:
        offer = self.offer
        if not budget and not offer.crowded:
            return self._relax_in_parts(run, ties)
        program = Program(offer, offer.candidates)
        if budget:
            program.keep_within(budget, self.rule.laws)
        for demand in self.demands:
            program.require(demand)
        seen = offer.targets - self.rule.missed(start) if budget and start is not None else set()
        return program.solve(program.objectives(ties), run, start, seen)

    def _relax_in_parts(self, run: Run, ties: bool) -> Relaxed:
        """Most of a grid reduces away, and a part that no new demand touches is solved once."""
        offer = self.offer
        free = {site for site in offer.candidates if not offer.cost[site] and offer.reach(site)}
        given = offer.existing | offer.required | free
        open_sites = offer.candidates - given
        rows = merged(
            (open_sites.intersection(sights), demand.times - len(given.intersection(sights)))
            for demand in self.demands
            for sights in [offer.sights(demand)]
        )
        if any(len(sites) < need for sites, need in rows.items()):
            return Relaxed(None, set(), math.inf, False)
        ranks = {site: (offer.cost[site], -offer.reach(site), site) for site in open_sites}
        taken, parts = reduce_rows(rows, ranks.__getitem__)
        chosen = taken | given
        bound, proven, complete = offer.spent(offer.equip(chosen)), True, True
        for part in sorted(parts, key=len):
            answer = self._solve_part(part, run, ties)
            chosen.update(answer.choice or ())
            bound += max(answer.bound, 0)
            proven &= answer.proven
            complete &= answer.choice is not None
        choice = offer.equip(chosen)
        if not complete:
            choice = offer.extend(choice, self.demands, None)
        return Relaxed(choice, self.wanted, bound, proven)

    def _solve_part(self, part: Rows, run: Run, ties: bool) -> Relaxed:
        key = ties, frozenset(part.items())
        if key in self._parts:
            return self._parts[key]
        if run.expired:
            return Relaxed(None, set(), 0.0, False)
        program = Program(self.offer, frozenset().union(*part))
        for sites, need in sorted((sorted(sites), need) for sites, need in part.items()):
            program.at_least({program.pmu[site]: 1 for site in sites}, need)
        answer = program.solve(program.objectives(ties), run)
        if not run.expired:
            self._parts[key] = answer
        return answer
