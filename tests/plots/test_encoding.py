import json

import numpy as np

from explorer.plots.encoding import packed


def test_arrays_come_out_of_their_package_as_they_went_in():
    image = np.float32([[1, np.nan, 3], [4, 5, 6]]).T
    package = packed([{"name": "σ²", "image": image, "x": np.arange(3), "size": np.int64(2)}])
    end = 4 + int.from_bytes(package[:4], "little")
    [layer] = json.loads(package[4:end])
    assert (layer["name"], layer["size"]) == ("σ²", 2)
    for name, expected in (("image", image), ("x", [0, 1, 2])):
        part = layer[name]
        found = np.frombuffer(package[end:][slice(*part["span"])], part["dtype"])
        np.testing.assert_array_equal(found.reshape(part["shape"]), expected)
