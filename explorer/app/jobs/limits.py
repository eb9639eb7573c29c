"""What one visitor may ask of the server."""

import math
from dataclasses import dataclass

from explorer.app.links import beyond_controls
from explorer.core.data.observations import Observations
from explorer.core.errors import InputError
from explorer.methods.method import Method

_ELSEWHERE = "run the program on your own computer for more."


@dataclass(frozen=True)
class Limits:
    """A `shared` server keeps settings within their controls, and refuses slow methods on large
    data. `seconds` is the processor time of one job, and `upload` an upload's size in bytes."""

    shared: bool = False
    seconds: float = math.inf
    upload: int = 200_000_000

    def check_time(self, seconds: float) -> None:
        if seconds > self.seconds:
            raise InputError(
                f"That takes over {self.seconds:g} s of computing, this server's limit for one "
                f"job; choose less, or {_ELSEWHERE}"
            )

    def check_size(self, method: Method, data: Observations) -> None:
        if self.shared and len(data) > method.quick_up_to:
            raise InputError(
                f"{method.title} takes at most {method.quick_up_to:,} observations on this server, "
                f"and these are {len(data):,}; use --method vecchia."
            )

    def check_settings(self, method: Method) -> None:
        if not self.shared:
            return
        for name, value in method.chosen().items():
            if allowed := beyond_controls(method.param[name], value):
                raise InputError(f"On this server {name} must be {allowed}; {_ELSEWHERE}")
