"""First steps: the demo, and a lab folder of one's own."""

import webbrowser
from pathlib import Path
from typing import Annotated

import lab
from lab.cli import terminal
from lab.cli.options import argument, flag, output
from lab.cli.program import app


@app.command()
def demo(
    out: Annotated[Path, output("DIR", "The lab folder to make.")] = Path("wglab-demo"),
    show: Annotated[bool, flag("--open", "Open the pages in the browser.")] = False,
) -> None:
    """Run the whole loop on the simulated analyser.

    It designs a filter, calibrates, measures a build that is off frequency, finds the cause, corrects the
    drawing, measures a second build and writes the pages. Nothing that is in DIR already is touched.

    Example: wglab demo --out my-demo
    """
    terminal.note("This demo uses the simulated analyser: nothing in it is a real measurement.")

    index = lab.run_demo(out, terminal.note)
    terminal.say(f"Lab folder: {index.parent.parent}")
    terminal.say(f"Pages:      {index}")
    if show:
        webbrowser.open(index.as_uri())


@app.command()
def init(
    root: Annotated[Path, argument("[DIR]", "Where; here if left out.")] = Path(),
    examples: Annotated[bool, flag("--examples", "Also copy the example specs and designs.")] = False,
) -> None:
    """Start a lab folder: a store, a commented spec, and a bench file for the simulator.

    Example: wglab init my-lab
    """
    folder, written = lab.init(root, examples=examples)
    names = dict.fromkeys(path.relative_to(folder.root).parts[0] for path in written)
    terminal.say(
        f"{folder.root} is a lab folder. "
        + (f"Wrote {', '.join(names)}." if names else "It had its files already.")
    )
    terminal.say("Next, in that folder: wglab design spec.toml -o design.toml")
