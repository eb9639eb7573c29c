"""The line above a page's figures: what is running, what went wrong, or a hint."""

from collections.abc import Callable

from explorer.app.jobs.store import Worker
from explorer.app.ui.text import Text

_CONTROLS = {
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
    "another --crs": "another",
    "--crs": "the coordinate system",
    "--method exact": "exact kriging",
    "--method frk": "fixed rank kriging",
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


def status_line(
    *workers: Worker, idle: Callable[[], tuple[str, str]], kept: Callable[[], bool]
) -> tuple[Text, Callable[..., None]]:
    """The text, and what refreshes it. `idle` gives the words and their kind when all is well, and
    `kept` whether an earlier result is still on screen."""
    text = Text("Starting…", "aside", align="center", css_classes=["status"], min_width=200)

    def refresh(*_: object) -> None:
        progress = next((worker.progress for worker in workers if worker.progress), None)
        error = next((worker.error for worker in workers if worker.error), "")
        if progress is not None:
            text.say(f"{progress[0]}…", "aside", share=progress[1] or 0.0)
        elif error:
            text.say(without_flags(error) + " The last result is still shown." * kept(), "problem")
        else:
            text.say(*idle())

    for worker in workers:
        worker.param.watch(refresh, ["progress", "error"])
    return text, refresh
