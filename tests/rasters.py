"""GeoTIFF by tifffile, which shares no code with GDAL."""

import tifffile


def write_geotiff(path, values, west, north, side, epsg, nodata=None):
    system = (
        (1024, 0, 1, 2, 1025, 0, 1, 1, 2048)
        if epsg == 4326
        else (1024, 0, 1, 1, 1025, 0, 1, 1, 3072)
    )
    tags = [
        (33550, "d", 3, (side, side, 0)),
        (33922, "d", 6, (0, 0, 0, west, north, 0)),
        (34735, "H", 16, (1, 1, 0, 3, *system, 0, 1, epsg)),
        *([] if nodata is None else [(42113, "s", 0, str(nodata))]),
    ]
    tifffile.imwrite(path, values, extratags=tags, compression="zlib", photometric="minisblack")


def read_geotiff(path):
    """Its bands, its north-west corner, its cell, and its EPSG code if it has one."""

    with tifffile.TiffFile(path) as file:
        page, about = file.pages[0], file.geotiff_metadata or {}
        tie, cell = page.tags[33922].value, page.tags[33550].value
        code = about.get("ProjectedCSTypeGeoKey", about.get("GeographicTypeGeoKey"))
        return page.asarray(), tie[3:5], cell[:2], code
