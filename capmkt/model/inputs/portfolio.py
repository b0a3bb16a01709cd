"""Resources that belong to no market, so that any rule set can settle them."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import attrs

from capmkt.core.clock import Days
from capmkt.core.errors import InputError
from capmkt.core.numbers import exact
from capmkt.model.inputs.readings import Readings
from capmkt.model.inputs.records import Event, Kind


@attrs.frozen
class Failure:
    """An emergency in which a unit gives nothing. `start` is a time such as "2013-07-19 14:00"."""

    start: str = attrs.field(converter=str)
    hours: Fraction = attrs.field(converter=exact)


@attrs.frozen(kw_only=True)
class Unit:
    """A resource that belongs to no market. Each market accredits it in its own way, and it commits all that it can."""

    icap_mw: Fraction = attrs.field(default=Fraction(100), converter=exact)
    eford: Fraction = attrs.field(default=Fraction("0.05"), converter=exact)
    elcc_class: str = "gas_cc"
    failures: Sequence[Failure] = ()
    name: str = "Unit"
    kind: Kind = "generator"
    qualified_share: Fraction = attrs.field(default=Fraction(1), converter=exact)
    """The share of it that counts in a market that does not accredit it itself: under 1 for wind and solar."""
    cir_mw: Fraction | None = attrs.field(default=None, converter=attrs.converters.optional(exact))
    """Its capacity interconnection rights, which cap its UCAP in PJM."""

    def __attrs_post_init__(self) -> None:
        if not self.icap_mw or self.eford >= 1:
            raise InputError("a unit has more than 0 MW, and an EFORd that is a fraction under 1")


class CommittedUnit(NamedTuple):
    """A whole unit, and the share of its capacity that is committed in each part of the year."""

    unit: Unit
    area: str
    shares: Sequence[tuple[Days, Fraction]] = ()
    """None listed is all of it, all year."""
    unpaid: Sequence[tuple[Days, Fraction]] = ()
    """The further share that is committed to its owner's own load, and so is not paid."""


class Portfolio(NamedTuple):
    """Units and their year, on their way from one rule set to another."""

    units: list[CommittedUnit]
    parents: Mapping[str, str | None]
    events: list[Event]
    readings: Readings
