"""InvCov (Pérez, Acosta and Vallejos, 2023), for covariances that are nearly singular."""

from explorer.methods.invcov.method import InvCov

__all__ = ["InvCov"]
