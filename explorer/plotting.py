"""`plot`, which loads HoloViews only when it is called."""

from typing import Any


def plot(
    thing: Any, *, show: str | None = None, realisation: int = 0, outlines: bool = True
) -> Any:
    """Draw data or a result as a HoloViews object.

    It shows in a notebook with no set-up. Overlay it with `*`, restyle it with `.opts`, or put it
    in a Panel app. More than 20,000 observations or 500,000 cells go through Datashader, and are
    drawn anew on each zoom for as long as Python runs.

    Parameters
    ----------
    thing : Observations, Stream, Model, xarray.Dataset, pandas.DataFrame, Spectrum or Validation
        The data; a model, or its `map` or `spectrum`; the table of `variogram` or of a model's
        `variogram`; what `validate` returns; or the table that the command `study dnorm` writes.
    show : str, optional
        One figure in place of several. For a map it is a variable, such as "se". A model has
        "prediction", "se", "se_obs", "lower", "upper", "data", "variogram" and "spectrum". A
        validation has "residuals", "agreement", "calibration" and "spread". The D-norm's ratios
        are "e_kl", "e_2", "e_max" and "e_c".
    realisation : int, default 0
        Which of several realisations the maps show.
    outlines : bool, default True
        False leaves out the coasts and the boundary.

    Returns
    -------
    holoviews.Image, Points, DynamicMap, Overlay or Layout
        A map is one element, a chart an overlay, and several figures a layout. They are in the
        data's coordinates; across the dateline, longitudes run on past 180.

    Examples
    --------
    >>> import explorer
    >>> data = explorer.read("stations", where="lat<30")
    >>> grid = explorer.fit(data).map(cell=0.5)
    >>> error = explorer.plot(grid, show="se").opts(cmap="Blues")
    >>> [dimension.name for dimension in error.dimensions()]
    ['lon', 'lat', 'se']
    >>> both = explorer.plot(grid, show="prediction") * explorer.plot(data)
    """
    from explorer.plots.results import jupyter, panels

    figure = panels.plotted(thing, show, realisation, outlines=bool(outlines))
    jupyter.prepare()
    return figure
