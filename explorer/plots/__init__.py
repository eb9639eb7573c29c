"""Results in; HoloViews elements, or sketches for `live`, out. No widgets."""

import holoviews as hv

# These plots are images and a few marks. WebGL gains nothing, and without a graphics card it is
# slow and can leave them blank.
hv.renderer("bokeh").webgl = False
