"""The one way to keep what has been worked out for a run, a case or any other object."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


class Caching:
    """A base that gives a class with slots the `__dict__` in which `cached` keeps its results."""


def cached(function: Function) -> Function:
    """Work out a function or method once for each set of arguments.

    The results are kept on the first argument, and go when it does. So it must have a `__dict__`, and must not change.
    """
    name = f"{function.__module__}.{function.__qualname__}"

    @wraps(function)
    def look_up(owner: object, *arguments: object, **keywords: object) -> object:
        key = (*arguments, *keywords.items()) if keywords else arguments
        results = owner.__dict__.get(name)
        if results is None:
            results = owner.__dict__[name] = {}
        if key not in results:
            results[key] = function(owner, *arguments, **keywords)
        return results[key]

    return cast(Function, look_up)
