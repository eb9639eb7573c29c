"""The base of all stores: their jobs, their progress and their latest error."""

from collections.abc import Iterable
from functools import partial

import param

from explorer.app.jobs.context import JobContext
from explorer.app.jobs.latest import LatestJob
from explorer.app.links import Link


class Store(param.Parameterized):
    """Changing a choice starts the work that depends on it. Results change only on success."""

    progress = param.Parameter(doc="(stage, share done) while work is running.")
    error = param.String(doc="Why the latest choice gave no result.")
    chose = param.Event(doc="The `state` may have changed.")
    uses_data = param.Boolean(True, doc="Whether what is on screen depends on the data set.")

    def __init__(self, context: JobContext, jobs: Iterable[str]) -> None:
        super().__init__()
        self.context = context
        # A page's store works only while the page is on screen.
        self.shown = False
        self._jobs = {
            name: LatestJob(context, self._show_progress, partial(self._end, name)) for name in jobs
        }

    @property
    def settled(self) -> bool:
        """Whether the results are those of the choices as they stand."""
        return self.finished

    @property
    def finished(self) -> bool:
        """Whether no more results will come."""
        return not any(job.busy for job in self._jobs.values())

    def show(self, shown: bool) -> None:
        """Start or pause the work, as the page comes on screen or leaves it."""
        self.shown = shown

    def state(self) -> dict[str, str]:
        """The choices that differ from their defaults, as the texts of a link."""
        raise NotImplementedError

    def follow(self, link: Link) -> None:
        """Apply a link's choices, and reset all others to their defaults."""
        raise NotImplementedError

    def close(self) -> None:
        """Stop all work."""
        for job in self._jobs.values():
            job.cancel()
        self.progress = None

    def _show_progress(self, stage: str, share: float | None) -> None:
        self.progress = (stage, share)

    def _end(self, job_name: str, sentence: str) -> None:
        if sentence or self._clears_errors(job_name):
            self.error = sentence
        if not any(job.busy for job in self._jobs.values()):
            self.progress = None

    def _clears_errors(self, job_name: str) -> bool:
        """Whether a success in this job clears an earlier error."""
        return True
