"""The kriging methods, behind one interface."""

from explorer.methods.baselines import Spline, TrendSurface
from explorer.methods.frk import FRK
from explorer.methods.invcov import InvCov
from explorer.methods.kriging.methods import Auto, Exact, Vecchia
from explorer.methods.method import Method

METHODS: dict[str, type[Method]] = {
    method.key: method for method in (Auto, Exact, Vecchia, FRK, InvCov)
}
DEFAULT_METHOD: type[Method] = Auto
BASELINES: dict[str, type[Method]] = {method.key: method for method in (TrendSurface, Spline)}
