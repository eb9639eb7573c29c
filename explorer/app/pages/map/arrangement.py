"""Which figures the Map page shows, and from where its map is seen."""

import re

import param

from explorer.app.ui.projection import Projection
from explorer.core.data.observations import Observations
from explorer.core.geometry.spaces import SPHERE
from explorer.core.settings import Settings

# The entries of the side panel: their names in links, and their titles.
PANELS = {
    "histogram": "Histogram and rows",
    "directions": "Variograms by direction",
    "variogram-map": "Variogram map",
    "covariates": "Covariates",
    "spectrum": "Spectrum",
    "totals": "Totals and zones",
    "sites": "New sites",
}
VIEWS = {"flat": "Flat map", "north": "North pole", "south": "South pole", "globe": "Globe"}


class Arrangement(Settings):
    """Which figures are on screen, and from where the map is seen."""

    side_by_side = param.Boolean(
        default=False,
        label="Side by side",
        doc="Show the data, the prediction and its error as three maps, in place of a large one.",
    )
    panel = param.Selector(
        default="histogram", objects=list(PANELS), doc="What stands under the variogram."
    )
    view = param.Selector(
        default="flat", objects=list(VIEWS), label="View", doc="For data that span the globe."
    )
    centre_lon = param.Integer(None, bounds=(-180, 180), doc="The longitude at the globe's middle.")
    centre_lat = param.Integer(None, bounds=(-90, 90), doc="The latitude at the globe's middle.")

    def projection(self, data: Observations) -> Projection | None:
        """None for the flat map. Until it is turned, the globe faces the middle of the data."""
        if self.view == "flat" or not spans_the_globe(data):
            return None
        if self.view != "globe":
            return Projection((0, 90 if self.view == "north" else -90), polar=True)
        lon, lat = SPHERE.locate(data.points.mean(axis=0)).tolist()
        lon = round(lon) if self.centre_lon is None else self.centre_lon
        return Projection((lon, round(lat) if self.centre_lat is None else self.centre_lat))


def spans_the_globe(data: Observations) -> bool:
    """Whether polar and globe views are of use: the data are wide, or come near a pole."""
    box = data.bounds
    return data.geometry == SPHERE and (box.width > 120 or max(box.north, -box.south) > 75)


def arrangement_for(system: str | None) -> Arrangement:
    """The view whose projection has this `crs`, or else the flat map."""
    found = re.match(r"\+proj=(stere|ortho) \+lat_0=(-?\d\d?) \+lon_0=(-?\d{1,3}) ", system or "")
    if found:
        lon, lat, polar = int(found[3]), int(found[2]), found[1] == "stere"
        if Projection((lon, lat), polar).crs == system and abs(lon) <= 180 and abs(lat) <= 90:
            if not polar:
                return Arrangement(view="globe", centre_lon=lon, centre_lat=lat)
            if (lon, abs(lat)) == (0, 90):
                return Arrangement(view="north" if lat > 0 else "south")
    return Arrangement()
