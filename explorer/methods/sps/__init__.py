"""Sparse precision selection (Davanloo Tajbakhsh, Aybat and Del Castillo)."""

from explorer.methods.sps.method import SPS

__all__ = ["SPS"]
