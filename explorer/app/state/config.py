"""What a server offers to every visitor."""

from dataclasses import dataclass, field
from pathlib import Path

from explorer.app.jobs.limits import Limits
from explorer.app.state.catalogue import Catalogue
from explorer.app.state.uploads import Uploads
from explorer.methods import DEFAULT_METHOD
from explorer.methods.method import Method


@dataclass(frozen=True)
class ServerConfig:
    """The Map page starts with the `method`. `lessons` is the folder of a teacher's lessons."""

    catalogue: Catalogue
    method: Method = field(default_factory=DEFAULT_METHOD)
    lessons: Path | None = None
    limits: Limits = field(default_factory=Limits)
    uploads: Uploads = field(default_factory=Uploads)
