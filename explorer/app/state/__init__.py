"""The data that a server offers, and those that a visitor has chosen or uploaded. No widgets."""
