"""Runs code that is written for one subject on many, and splits them wherever it would treat them differently.

The code is tried on all the subjects at once. If it asks for something that is not the same for all of them, such as
their area or whether a figure is above 0, that raises `Split`, and the code starts again on each set of subjects that
do agree. So it need not declare what it reads, and at worst it runs once for each subject.
"""

from collections.abc import Callable, Hashable, Sequence
from contextvars import ContextVar
from heapq import heappop, heappush
from typing import TypeVar

import numpy as np

from capmkt.core.vector import Array

T = TypeVar("T")
H = TypeVar("H", bound=Hashable)
_GROUP_SIZE = ContextVar("group size", default=0)


class Split(BaseException):
    """Subjects differ in what was asked. `answers` has one for each, and those with equal answers stay together.

    It is no `Exception`, so that a rule which catches errors cannot swallow it.
    """

    def __init__(self, answers: Sequence[Hashable]) -> None:
        super().__init__("a column's subjects differ here; run the rule with `Subjects.each`, or choose with `where`")
        self.answers = answers


def one_by_one() -> None:
    """If code is now running on several subjects at once, start it again on each by itself."""
    if _GROUP_SIZE.get() > 1:
        raise Split(range(_GROUP_SIZE.get()))


def same(answers: list[H]) -> H:
    """The answer that all the subjects give."""
    if answers.count(answers[0]) < len(answers):
        raise Split(answers)
    return answers[0]


def same_column(table: Array) -> Array:
    """As `same`, where each subject's answer is a column of a table."""
    if table.shape[1] > 1 and (table != table[:, :1]).any():
        raise Split(list(map(tuple, table.T.tolist())))
    return table[:, 0]


def in_groups(indices: Array, work: Callable[[Array], T]) -> list[tuple[Array, T]]:
    """Each group of indices for which `work` ran through, with its result, in the order of their first members."""
    one_by_one()  # a rule that goes through other subjects compares them with its own one
    waiting = [(int(indices[0]), indices)] if len(indices) else []
    finished = []
    while waiting:
        _, group = heappop(waiting)
        token = _GROUP_SIZE.set(len(group))
        try:
            finished.append((group, work(group)))
        except Split as split:
            parts: dict[Hashable, list[int]] = {}
            for answer, index in zip(split.answers, group.tolist(), strict=True):
                parts.setdefault(answer, []).append(index)
            if len(parts) == 1:
                raise
            for part in parts.values():
                heappush(waiting, (part[0], np.array(part)))
        finally:
            _GROUP_SIZE.reset(token)
    return finished
