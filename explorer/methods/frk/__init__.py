"""Fixed rank kriging (Cressie and Johannesson, 2008)."""

from explorer.methods.frk.method import FRK

__all__ = ["FRK"]
