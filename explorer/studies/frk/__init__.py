"""Cressie and Johannesson's (2008) analysis of a day of ozone, for any data."""
