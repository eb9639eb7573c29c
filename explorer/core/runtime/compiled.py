"""How loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from explorer.core.runtime.cache_folders import redirect_caches

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused, so that they vectorise. Infinities keep their meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}

redirect_caches()


def compiled(function: Function) -> Function:
    """Compile on first use, keep the code on disk, and run without the interpreter's lock."""
    return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))


def compiled_strictly(function: Function) -> Function:
    """Like `compiled`, with the arithmetic done in the order in which it is written."""
    return cast(Function, numba.njit(cache=True, **_OPTIONS | {"fastmath": False})(function))


def inlined(function: Function) -> Function:
    """A part of a compiled loop that is too small to be worth a call."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))
