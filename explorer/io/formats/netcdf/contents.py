"""Look up the variables of a file by name, by path or by their nearness to another."""

import posixpath
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile

from explorer.core.errors import InputError
from explorer.core.wording import listed, quoted
from explorer.io.formats.layout import File
from explorer.io.formats.netcdf.variables import Variable
from explorer.io.tables.table import find_name


class Contents:
    """The variables of all groups. `origin` names them in messages; an xarray object has no
    `file`."""

    def __init__(self, variables: Sequence[Variable], origin: str, file: File | None) -> None:
        self.all, self.origin, self.file = variables, origin, file
        self.numeric = [v for v in variables if v.is_numeric]
        self._by_path = {v.path: v for v in variables}
        self._by_name = defaultdict[str, list[Variable]](list)
        for variable in variables:
            self._by_name[variable.name].append(variable)

    def name_of(self, variable: Variable) -> str:
        """Return its own name, or its path if another group has one of that name."""
        return variable.name if len(self._by_name[variable.name]) == 1 else variable.path

    def find(self, name: str, near: Variable | None = None) -> Variable:
        """Find the variable that a user names. Of several, take the one `near` another."""
        exact, called = self._by_path.get(name.strip("/")), self._by_name.get(name.strip("/"), [])
        if near is not None and called and "/" not in name:
            return max(called, key=lambda v: group_nearness(v, near))
        if exact or len(called) == 1:
            return exact or called[0]
        if called:
            raise InputError(
                f"{self.origin} has several variables {quoted(name)}; give one of "
                f"{listed(quoted(v.path) for v in called)}."
            )
        names = {self.name_of(v): v for v in self.all if v.is_numeric or v.is_text}
        return names[find_name(name, list(names), self.origin, "variable")]

    def find_numeric(self, name: str, near: Variable | None = None) -> Variable:
        """Do as `find`, for a role that only numbers can have."""
        if not (variable := self.find(name, near)).is_numeric:
            raise InputError(
                f"{quoted(name)} of {self.origin} holds text or records, where numbers are needed; "
                "choose another variable."
            )
        return variable

    def resolve(self, reference: str, source: Variable) -> Variable | None:
        """Find the variable to which an attribute of `source` refers (CF 2.7.1).

        A path is absolute or relative. A bare name is sought in the same group and then in those
        above it. Failing that, it is the file's only variable of that name.
        """
        if "/" in reference:
            paths = [posixpath.join("/", *source.group, reference), reference]
        else:
            depths = range(len(source.group), -1, -1)
            paths = [posixpath.join(*source.group[:depth], reference) for depth in depths]
        for path in paths:
            if found := self._by_path.get(posixpath.normpath(path).strip("/")):
                return found
        elsewhere = self._by_name.get(reference.rpartition("/")[2], [])
        return elsewhere[0] if len(elsewhere) == 1 else None


def group_nearness(first: Variable, second: Variable) -> tuple[int, int]:
    """Rank how near the first's group is to the second's; greater is nearer."""
    shared = takewhile(bool, map(str.__eq__, first.group, second.group))
    return len(list(shared)), -len(first.group)
