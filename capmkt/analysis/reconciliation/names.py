"""Which of our parties, resources and zones a bill means."""

import re
from collections.abc import Iterable, Mapping, Sequence

from capmkt.analysis.reconciliation.expected import ExpectedBills
from capmkt.core.errors import InputError, suggest
from capmkt.core.grouping import group_by
from capmkt.model.inputs.bills import BilledAmount, party_in, plain_name, words_of

_LEGAL = {"llc", "l", "c", "p", "inc", "lp", "llp", "ltd", "co", "corp", "corporation", "company", "the"}


def _firm(name: str) -> list[str]:
    """The words of a firm's name, without a short name in brackets or the legal form at its end."""
    words = words_of(re.sub(r"\(.*?\)", "", name)) or words_of(name)
    while len(words) > 1 and words[-1] in _LEGAL:
        words.pop()
    return words


def _loose(name: str) -> str:
    """A spreadsheet drops the zeros before a number."""
    return name.lstrip("0") if name.isdecimal() else "".join(re.findall(r"[^\W_]+", name.casefold()))


def _by_spelling(names: Iterable[str]) -> dict[str, str]:
    """A loose spelling that two names share is neither's."""
    found = group_by(names, _loose)
    return {loose: each[0] for loose, each in found.items() if len(each) == 1}


class Names:
    def __init__(self, expected: ExpectedBills, given: Mapping[str, str]) -> None:
        self._expected, self._given = expected, {plain_name(theirs): ours for theirs, ours in given.items()}
        self.parties = expected.parties
        self.resources = {*expected.owners, *(share.key.resource for share in expected.shares)} - {""}
        self._by_loose_name = _by_spelling(self.resources)
        places = sorted(
            (self.resources - expected.owners.keys()) | expected.parents.keys(), key=lambda x: (x in self.resources, x)
        )
        self._zones = {expected.geography.known(name) or name: name for name in places}

    def checked(self, party: str) -> str:
        found = self._party(party, whole=True)
        if not found:
            raise InputError(f"the case has no party '{party}'{suggest(party, self.parties)}")
        return found

    def party(self, customer: str) -> str | None:
        given = self._given.get(plain_name(customer))
        if given is not None:
            return self.checked(given)
        return (
            self._party(customer, whole=True) or party_in(customer, self.parties) or self._party(customer, whole=False)
        )

    def _party(self, name: str, whole: bool) -> str | None:
        if name in self.parties:
            return name
        words = _firm(name)
        firms = {party: _firm(party) for party in self.parties}
        found = [party for party, own in firms.items() if own and own == (words if whole else words[: len(own)])]
        return found[0] if len(found) == 1 else None

    def _resource(self, name: str) -> str | None:
        if name in self.resources:
            return name
        zone = self._zones.get(self._expected.geography.known(name) or "")
        return self._by_loose_name.get(_loose(name)) or (zone if zone in self.resources else None)

    def resource(self, row: BilledAmount) -> str | None:
        """The resource that a row means: as the user mapped it, or else by its name or number, which must agree."""
        if given := [self._given[key] for key in map(plain_name, row.resource) if key in self._given]:
            return given[0]
        found = list(dict.fromkeys(filter(None, map(self._resource, row.resource))))
        if len(found) > 1:
            cure = f'say which it is with --resource "{row.resource[-1]}={found[0]}"'
            raise InputError(
                row.place.says(f"its name and its number are those of two resources, {' and '.join(found)}; {cure}")
            )
        return found[0] if found else None

    def zone(self, written: str) -> str:
        """A zone's name as the case writes it, if the case has that zone."""
        name = self._given.get(plain_name(written), written)
        return self._zones.get(self._expected.geography.known(name) or name, name)

    def zone_of(self, resource: str, billed: Sequence[str], rest: str) -> str:
        """The smallest of the bill's zones that holds a resource or a load. `rest` holds what no other does."""
        geography, path = self._expected.geography, self._expected.outward(resource)
        zones = {geography.known(name) or name: name for name in billed}
        return next((zones[name] for name in (*path, rest) if name in zones), self.zone(path[0]) if path else "")


def name_on_bill(row: BilledAmount) -> str:
    """A resource that the case does not have, as the bill names it."""
    name, *number = dict.fromkeys(row.resource)
    return f"{name} ({number[-1]})" if number else name
