"""The experiments of Pérez, Acosta and Vallejos (2023)."""
