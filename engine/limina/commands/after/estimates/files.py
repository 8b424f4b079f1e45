"""estimates save and use."""

from pathlib import Path

from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.threads import serial_blas
from limina.data.writing import write_file
from limina.fitting.result import Fit
from limina.language.file_names import file_path
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.output.base import Note
from limina.reports.stored_results import stored_results
from limina.saved.archive import packed, read_fits
from limina.saved.samples import detached

SUFFIX = ".ster"
NUMBER = Option("NUMber", "which of the estimates in the file; by default the first", "#")
SAVED = """sysuse nlswork
quietly tobit ln_wage age i.union, ul(1.96)
estimates save wages, replace
"""


@command(
    "ESTimates save",
    "postestimation",
    arguments="filename",
    options=(
        Option("replace", "overwrite the file if it exists"),
        Option("append", "add the estimates to those in the file"),
        Option("NOREFfects", "leave out the groups' identifiers and predicted random effects"),
    ),
    example=SAVED,
)
def save(state: State, call: Call) -> Outputs:
    """Write the active estimates to a file, without the observations that they were fitted on."""
    options, path, fit = (
        call.options,
        file_path(call.main, SUFFIX),
        state.active_fit(posterior=True),
    )
    mode = options.one_of("replace", "append")
    if not (fit.model and fit.model.random) and not (fit.draws and "ivars" in stored_results(fit)):
        options.refuse(["noreffects"], "is for models with random effects")
    earlier = read_fits(path) if mode == "append" and _exists(path) else ()
    with serial_blas():
        fits = [*earlier, detached(fit, "noreffects" not in options)]
    write_file(path, packed(fits), mode == "replace" or bool(earlier), call.main)
    place = f" as number {len(fits)}" if earlier else ""
    return [Note(f"estimates saved in {path}{place}\n{_contents(fits)}")]


@command(
    "ESTimates use",
    "postestimation",
    arguments="filename",
    options=(NUMBER,),
    example=SAVED + "estimates use wages\npredict fitted",
)
def use(state: State, call: Call) -> Outputs:
    """Make saved estimates the active ones. Their e(sample) is empty until estimates esample."""
    state.activate(saved_fit(call.main, call.options)[0])
    return []


def saved_fit(name: Fragment, options: Options) -> tuple[Fit, int]:
    """The estimates that `number()` picks from a file, and how many the file has."""
    fits = read_fits(file_path(name, SUFFIX))
    return fits[options.integer("number", 1, 1, len(fits)) - 1], len(fits)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # writing will say what is wrong
        return False


def _contents(fits: list[Fit]) -> str:
    """What someone who is given the file learns from it."""
    digests = [fit.model.sample_summary for fit in fits if fit.model and fit.model.sample_summary]
    keys = [key for summary in digests if summary.means for key in summary.means.groups.columns]
    text = "note: the file holds the estimates and the model, and no observations"
    if any(fit.draws and fit.draws.names != fit.names for fit in fits):
        keys.append("identifier")
    if not keys:
        return text
    return (
        f"{text};\n      but it holds each group's {', '.join(dict.fromkeys(keys))} and predicted "
        "random effects,\n      which the option noreffects leaves out"
    )
