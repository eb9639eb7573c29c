"""The kriging methods, behind one interface."""

from explorer.methods.baselines import Spline, TrendSurface
from explorer.methods.frk import FRK
from explorer.methods.invcov import InvCov
from explorer.methods.inverse_distance import InverseDistance
from explorer.methods.kriging.method import Auto, Exact, Vecchia
from explorer.methods.method import Method
from explorer.methods.sps import SPS

METHODS: dict[str, type[Method]] = {
    method.key: method for method in (Auto, Exact, Vecchia, FRK, InvCov, SPS)
}
DEFAULT_METHOD: type[Method] = Auto
BASELINES: dict[str, type[Method]] = {
    method.key: method for method in (InverseDistance, TrendSurface, Spline)
}

for method in METHODS.values():
    method.document()
