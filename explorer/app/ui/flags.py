"""Messages name the command line's flags. Here those become the names of the page's controls."""

_CONTROLS = {
    "give --raster a name that no column has": "set its column to none, under Covariates",
    "--geometry plane": "the geometry Plane",
    "--keep-fill-values": "a switch under Columns",
    "--keep-far-rows": "a switch under Columns",
    "swap them with --x and --y, and give --geometry sphere": "swap them and choose Sphere, under "
    "Columns",
    "give --geometry sphere": "choose the geometry Sphere, under Columns",
    "--layer": "Layer of the file, under Columns,",
    "give a filter such as --where": "keep only some rows, under Columns, such as",
    "with --value": "as the Value, under Columns",
    "--method vecchia": "the method Vecchia",
    "--decimal comma or --decimal point": "Decimal mark, under File layout",
    "--decimal": "Decimal mark, under File layout,",
    "give another --encoding": "choose another under File layout",
    "give --encoding": "choose the encoding under File layout",
    "another --header, or 0 for none": "another under File layout",
    "check --header": "check Column names under File layout",
    "--censored drop, half (of the limit) or limit (itself)": "what to do with them under Columns",
    "--censored drop or limit": "another rule under Columns",
    "choose --censored drop.": "choose to drop them under Columns.",
    "with --x and --y": "as x and y, under Columns",
    "with --x, --y and --value": "under Columns",
    "with --sheet": "as the Sheet, under Columns",
    "leave out --geometry sphere": "choose the geometry Plane, under Columns",
    "set --geometry": "choose a geometry, under Columns,",
    "use --where": "keep only some rows, under Columns",
    "--where can set": "a filter under Columns can set",
    "give longitude as --x and latitude as --y": "swap the two under Columns",
    "give theirs with --crs": "type theirs under Columns, as the Coordinate system",
    "another --crs": "another",
    "--crs": "the coordinate system",
    "--method exact": "exact kriging",
    "--method frk": "fixed rank kriging",
    "leave out --log": "switch off Take logarithms",
    "--split loo": "leave-one-out",
    "use --transform none": "set Transform to none, under More settings",
    "give --lower-limit 0 --upper-limit ": "set the limits under More settings to 0 and ",
    "give --lower-limit 0": "set the lower limit to 0, under More settings",
    "give an --offset": "give an offset",
    "give --transform log or sqrt too": "choose one of those, or clear the offset",
    "give --anisotropic": "switch on Fit anisotropy, under More settings",
    "give a --covariance": "pick a covariance under More settings",
    ", or give --sill, --range and --nugget": "",
}


def without_flags(sentence: str) -> str:
    """Name the page's controls where a message names the command line's."""
    for flag, control in _CONTROLS.items():
        sentence = sentence.replace(flag, control)
    return sentence
