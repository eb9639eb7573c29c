"""Widgets made from declared settings."""

from typing import Any

import panel_material_ui as mui
import param

from explorer.core.settings import Magnitude, Settings

WIDE = {"sizing_mode": "stretch_width"}


def control(settings: Settings, name: str) -> Any:
    """A widget that changes one setting; a slider does so on release."""
    declared, value = settings.param[name], getattr(settings, name)
    common = {"label": declared.label, "description": declared.doc, "size": "small", **WIDE}

    def change(event: Any) -> None:
        setattr(settings, name, steps[event.new] if isinstance(declared, Magnitude) else event.new)

    if isinstance(declared, param.Boolean):
        widget = mui.Switch(value=value, margin=(3, 10, 3, 16), **common)
    elif isinstance(declared, param.Selector):
        widget = mui.Select(value=value, options=declared.get_range(), margin=(10, 10), **common)
    else:
        start, end = declared.softbounds or declared.bounds
        common["margin"] = (0, 14, 0, 10)
        if isinstance(declared, Magnitude):
            # The options are text. With numbers, the browser mistakes the last value for a
            # position, and a move from 3 to position 3 goes unreported.
            ladder = (0, *(digit * 10**power for power in range(7) for digit in (1, 3)))
            steps = {f"{step:,}": float(step) for step in ladder if step <= end}
            widget = mui.DiscreteSlider(value=f"{value:,.0f}", options=list(steps), **common)
        else:
            slider = mui.IntSlider if isinstance(declared, param.Integer) else mui.FloatSlider
            widget = slider(value=value, start=start, end=end, step=declared.step or 1, **common)
    widget.param.watch(change, "value_throttled" if "value_throttled" in widget.param else "value")
    return widget


def fold(title: str, *contents: Any) -> Any:
    """Controls that stay out of the way until they are wanted."""
    return mui.Card(
        *contents,
        title=title,
        collapsed=True,
        variant="outlined",
        margin=(4, 10),
        sx={
            "& .MuiCardHeader-root": {"padding": "4px 12px", "minHeight": 0},
            "& .MuiCardHeader-root .MuiTypography-root": {"fontSize": "0.85rem"},
            "& .MuiIconButton-root": {"padding": "6px", "color": "inherit"},
            "& .MuiCardContent-root": {"padding": "4px 0 8px !important"},
        },
        **WIDE,
    )
