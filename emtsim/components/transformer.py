"""A transformer with two or three windings: its nameplate, and what follows from it."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from emtsim.circuit import transformers as by_limbs
from emtsim.circuit.builder import CircuitBuilder
from emtsim.components.base import Doubt, Element, Finding, Mistake, NotNegative, Positive, T
from emtsim.components.grid import Grid
from emtsim.components.vector_group import Connection, read_vector_group
from emtsim.errors import did_you_mean
from emtsim.sequence import transformers as by_sequences
from emtsim.sequence.network import SequenceNetwork

OneOrMore = Annotated[list[T], BeforeValidator(lambda v: v if isinstance(v, list) else [v])]


def _readable(text: str) -> str:
    read_vector_group(text)
    return text


class Transformer(Element):
    """With three windings the pairs are HV-MV, HV-LV and MV-LV, each on its smaller rating."""

    kind = "transformer"
    alternatives = (("ur_percent", "pk_kw"),)
    buses: list[str] = Field(description="The bus of each winding, highest voltage first")
    un_kv: list[Positive] = Field(description="Rated voltage of each winding")
    vector_group: Annotated[str, AfterValidator(_readable)] = Field(
        description='As on the nameplate: "Dyn1", "Yzn5", "YNyn0d1", "YNa0d11"'
    )
    sn_mva: OneOrMore[Positive] = Field(description="Rating; of each winding if there are three")
    uk_percent: OneOrMore[NotNegative] = Field(
        description="Short-circuit voltage, of each pair; 0 is an ideal transformer"
    )
    ur_percent: OneOrMore[NotNegative] | None = Field(
        default=None, description="Its resistive part, of each pair"
    )
    pk_kw: OneOrMore[NotNegative] | None = Field(
        default=None, description="Load losses of each pair, in place of `ur_percent`"
    )
    x0_x1: OneOrMore[NotNegative] | None = Field(
        default=None, description="X0 / X1, for all pairs or each; 1 if not given"
    )
    r0_r1: OneOrMore[NotNegative] | None = Field(
        default=None, description="R0 / R1, for all pairs or each; 1 if not given"
    )
    i0_percent: NotNegative | None = Field(
        default=None, description="No-load current, on the first winding's rating"
    )
    p0_kw: NotNegative = Field(default=0.0, description="No-load losses")
    tap_position: float = Field(default=0.0, description="Steps from the rated voltage")
    tap_step_percent: float | None = Field(
        default=None, description="Rise of the tapped winding's voltage for each step"
    )
    tap_bus: str | None = Field(
        default=None, description="The bus of the tapped winding; the first if not given"
    )

    @property
    def _connections(self) -> tuple[Connection, ...]:
        return read_vector_group(self.vector_group)

    def _star_name(self, winding: int) -> str:
        return f"{self.name}.{self.buses[0 if self._connections[winding].auto else winding]}.n"

    def star_points(self) -> dict[str, str]:
        windings = enumerate(zip(self.buses, self._connections, strict=False))
        return {bus: self._star_name(k) for k, (bus, winding) in windings if winding.neutral}

    def _stars(self, grid: Grid) -> list[str | None]:
        """The terminal at each winding's star point, where zero-sequence current can pass."""
        shared = any(winding.auto for winding in self._connections)
        return [
            grid.star_terminal(self._star_name(k), winding.neutral)
            if winding.neutral or winding.auto or (shared and k == 0)
            else None
            for k, winding in enumerate(self._connections)
        ]

    def _has_lone_star(self, grid: Grid) -> bool:
        """Whether one star can carry zero-sequence current, and no winding can balance it."""
        stars = zip(self._connections, self._stars(grid), strict=True)
        forms = [w.form for w, star in stars if w.form == "d" or (w.form == "y" and star)]
        return forms == ["y"]

    def _tapped_kv(self) -> list[float]:
        factor = 1 + self.tap_position * (self.tap_step_percent or 0.0) / 100
        tapped = self.buses.index(self.tap_bus or self.buses[0])
        return [un_kv * (factor if k == tapped else 1) for k, un_kv in enumerate(self.un_kv)]

    def _pair_ratings_mva(self) -> list[float]:
        return [min(pair) for pair in combinations(self.sn_mva, 2)] or self.sn_mva

    def _ur_percent(self) -> list[float]:
        ratings = self._pair_ratings_mva()
        return self.ur_percent or [
            0.1 * pk_kw / sn_mva for pk_kw, sn_mva in zip(self.pk_kw or [], ratings, strict=True)
        ]

    def _pair_impedances_ohm(self) -> tuple[list[complex], list[complex]]:
        """Z0 and Z1 of each pair, referred to the first winding. Taps keep the percentages."""
        zero, positive = [], []
        x0_x1, r0_r1 = self.x0_x1 or [1.0], self.r0_r1 or [1.0]
        pairs = zip(self.uk_percent, self._ur_percent(), self._pair_ratings_mva(), strict=True)
        for k, (uk, ur, sn_mva) in enumerate(pairs):
            z = complex(ur, math.sqrt(uk**2 - ur**2)) / 100 * self._tapped_kv()[0] ** 2 / sn_mva
            positive.append(z)
            zero.append(complex(z.real * r0_r1[k % len(r0_r1)], z.imag * x0_x1[k % len(x0_x1)]))
        return zero, positive

    def _magnetising_s(self) -> complex:
        """The no-load admittance, referred to the first winding."""
        loss_mw = self.p0_kw / 1e3
        apparent_mva = max(loss_mw, (self.i0_percent or 0.0) / 100 * self.sn_mva[0])
        return (
            complex(loss_mw, -math.sqrt(apparent_mva**2 - loss_mw**2)) / self._tapped_kv()[0] ** 2
        )

    def star_reactance_ohm(self, bus: str, grid: Grid) -> float:
        own, windings = self.buses.index(bus), self._connections
        zero = self._pair_impedances_ohm()[0]
        # Its current is balanced in a delta if there is one; a zigzag balances its own.
        others = [k for k in range(len(windings)) if k != own]
        deltas = [k for k in others if windings[k].form == "d" and windings[own].form == "y"]
        x_ohm = min(zero[own + other - 1].imag for other in deltas or others[:1])
        return x_ohm * (self._tapped_kv()[own] / self._tapped_kv()[0]) ** 2

    def check(self, grid: Grid) -> Iterator[Finding]:
        mistakes = [*self.one_of("ur_percent", "pk_kw"), *self._check_counts()]
        mistakes = mistakes or list(self._check_values())
        yield from mistakes
        if mistakes:
            return
        zero, positive = self._pair_impedances_ohm()
        loss_key = self.given("ur_percent", "pk_kw")[0]
        for pairs, r_key, x_key in ((positive, loss_key, "uk_percent"), (zero, "r0_r1", "x0_x1")):
            for key, values in ((r_key, [z.real for z in pairs]), (x_key, [z.imag for z in pairs])):
                # A negative leg in the star is common; beyond this bound it would supply energy.
                roots = sorted(map(math.sqrt, values))
                if (
                    self.given(key)
                    and len(roots) == 3
                    and roots[2] > (roots[0] + roots[1]) * (1 + 1e-12)
                ):
                    yield Mistake(
                        key,
                        "no real transformer has these three values; give them for HV-MV, HV-LV "
                        "and MV-LV, each on the smaller sn_mva of its pair",
                    )
        for bus, un_kv in zip(self.buses, self.un_kv, strict=True):
            yield from grid.near_nominal("un_kv", un_kv, bus)
        if self._has_lone_star(grid) and not self.x0_x1:
            yield Doubt(
                "",
                "no winding balances zero-sequence current in its earthed star, so only "
                "magnetising current can flow there; for a three-limb core give x0_x1 (3 to 10)",
            )

    def _check_counts(self) -> Iterator[Mistake]:
        count = len(self._connections)
        pairs = 3 if count == 3 else 1
        allowed: dict[str, tuple[int, ...]] = {"buses": (count,), "un_kv": (count,)}
        allowed |= dict.fromkeys(("sn_mva", "uk_percent", "ur_percent", "pk_kw"), (pairs,))
        allowed |= dict.fromkeys(("x0_x1", "r0_r1"), (pairs, 1))
        for key in self.given(*allowed):
            if len(getattr(self, key)) not in allowed[key]:
                wanted = f"a list of {allowed[key][0]}" if allowed[key][0] > 1 else "one value"
                yield Mistake(key, f"must be {wanted}, as {self.vector_group} has {count} windings")

    def _check_values(self) -> Iterator[Mistake]:
        if self.un_kv != sorted(self.un_kv, reverse=True):
            yield Mistake("un_kv", "must have the highest voltage first, and `buses` likewise")
        for uk, ur in zip(self.uk_percent, self._ur_percent(), strict=True):
            if ur > uk:
                key = self.given("ur_percent", "pk_kw")[0]
                yield Mistake(key, f"gives ur = {ur:g} %, which must be at most uk_percent, {uk:g}")
        least_percent = 0.1 * self.p0_kw / self.sn_mva[0]
        if self.i0_percent is not None and self.i0_percent < least_percent * (1 - 1e-9):
            yield Mistake("i0_percent", f"must be at least {least_percent:.4g} to supply p0_kw")
        if self.tap_bus is not None and self.tap_bus not in self.buses:
            hint = did_you_mean(self.tap_bus, self.buses)
            yield Mistake("tap_bus", f"{self.tap_bus!r} is not one of its buses; {hint}")
        if self.tap_step_percent is None and (self.tap_position or self.tap_bus):
            yield Mistake("tap_step_percent", "is missing; give the size of one tap step")
        elif self.tap_position * (self.tap_step_percent or 0.0) <= -100:
            yield Mistake("tap_position", "leaves the winding no voltage; check tap_step_percent")

    def add_to_circuit(self, circuit: CircuitBuilder, grid: Grid) -> None:
        data = zip(self.buses, self._tapped_kv(), self._connections, self._stars(grid), strict=True)
        windings = [
            by_limbs.Winding(
                circuit.bus(bus),
                un_kv,
                winding.form,
                winding.clock,
                has_star=star is not None,
                star=grid.circuit_terminal(circuit, star) if star else None,
            )
            for bus, un_kv, winding, star in data
        ]
        through_tank = bool(self.x0_x1) and self._has_lone_star(grid)
        branches = by_limbs.add_transformer(
            circuit,
            windings,
            *self._pair_impedances_ohm(),
            self._magnetising_s(),
            through_tank,
            grid.omega,
        )
        for bus in self.buses:
            circuit.meter_inflow(f"{self.name}.{bus}", circuit.bus(bus), branches)

    def add_to_sequence(self, network: SequenceNetwork, grid: Grid) -> None:
        data = zip(self.buses, self._tapped_kv(), self._connections, self._stars(grid), strict=True)
        windings = [
            by_sequences.Winding(
                network.bus(bus),
                un_kv,
                winding.form,
                winding.clock,
                star=grid.sequence_terminal(network, star) if star else None,
            )
            for bus, un_kv, winding, star in data
        ]
        through_tank = bool(self.x0_x1) and self._has_lone_star(grid)
        branches = by_sequences.add_transformer(
            network, windings, *self._pair_impedances_ohm(), self._magnetising_s(), through_tank
        )
        for bus in self.buses:
            network.read_inflow(f"{self.name}.{bus}", network.bus(bus), branches)
