"""What the stores of all pages share: lanes of work, their progress and their latest error."""

from collections.abc import Iterable
from functools import partial

import param

from explorer.app.jobs.running import Desk, Lane
from explorer.app.state.links import Link


class Worker(param.Parameterized):
    """Changing a choice starts the work that depends on it. Results change only on success."""

    progress = param.Parameter(doc="(stage, share done) while work is running.")
    error = param.String(doc="Why the latest choice gave no result.")
    chose = param.Event(doc="The `state` may have changed.")
    uses_data = param.Boolean(True, doc="Whether what is on screen depends on the data set.")

    def __init__(self, desk: Desk, lanes: Iterable[str]) -> None:
        super().__init__()
        self.desk = desk
        self._lanes = {
            name: Lane(desk, self._show_progress, partial(self._end, name)) for name in lanes
        }

    @property
    def settled(self) -> bool:
        """Whether the results are those of the choices as they stand."""
        return self.finished

    @property
    def finished(self) -> bool:
        """Whether no more results will come."""
        return not any(lane.busy for lane in self._lanes.values())

    def show(self, shown: bool) -> None:
        """Work only while the page is on screen."""

    def state(self) -> dict[str, str]:
        """For a link: each choice that is not as it started."""
        raise NotImplementedError

    def follow(self, link: Link) -> None:
        """Take up a link's choices, and set the rest as they started."""
        raise NotImplementedError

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
