"""What the stores of all pages share: lanes of work, their progress and their latest error."""

from collections.abc import Iterable
from functools import partial

import param

from explorer.app.jobs import Lane, Post


class Worker(param.Parameterized):
    """Changing a choice starts the work that depends on it. Results change only on success."""

    progress = param.Parameter(doc="(stage, share done) while work is running.")
    error = param.String(doc="Why the latest choice gave no result.")
    uses_data = param.Boolean(True, doc="Whether what is on screen depends on the data set.")

    def __init__(self, post: Post, lanes: Iterable[str]) -> None:
        super().__init__()
        self._lanes = {
            name: Lane(post, self._show_progress, partial(self._end, name)) for name in lanes
        }

    def close(self) -> None:
        """Stop all work."""
        for lane in self._lanes.values():
            lane.cancel()
        self.progress = None

    def _show_progress(self, stage: str, share: float | None) -> None:
        self.progress = (stage, share)

    def _end(self, lane: str, sentence: str) -> None:
        if sentence or self._answers_errors(lane):
            self.error = sentence
        if not any(lane.busy for lane in self._lanes.values()):
            self.progress = None

    def _answers_errors(self, lane: str) -> bool:
        """Whether a success in this lane puts an earlier error to rest."""
        return True
