"""The kriging methods, behind one interface."""

from explorer.methods.base import Method
from explorer.methods.frk import FRK

METHODS: dict[str, type[Method]] = {method.key: method for method in (FRK,)}
DEFAULT_METHOD: type[Method] = FRK
