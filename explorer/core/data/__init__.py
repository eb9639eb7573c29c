"""Observations, in memory or streamed, and what describes them: supports, trends and transforms."""
