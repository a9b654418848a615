"""`wglab certificate`: what goes to the customer with a unit or a lot."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import lab
from lab.cli import options, terminal, views
from lab.cli.options import argument, flag, option, output
from lab.cli.program import app


@app.command()
def certificate(
    out: Annotated[Path, output("OUT.pdf|OUT.zip", "A .zip adds the Touchstone files.")],
    serials: Annotated[list[str] | None, argument("[SERIAL]...", "One unit, or several of one lot.")] = None,
    build: Annotated[str | None, option("NAME", "A certificate of conformance for this lot instead.")] = None,
    passing: Annotated[bool, flag("--passing", "Only those of the lot that pass.")] = False,
    customer: Annotated[str | None, option("NAME", "Whom it is for.")] = None,
    part: Annotated[str | None, option("NUMBER", "The part number.", "--part-number", "--part")] = None,
    revision: Annotated[str | None, option("TEXT", "The part's revision.")] = None,
    order: Annotated[str | None, option("NUMBER", "The customer's order.")] = None,
    internal: Annotated[bool, flag("--internal", "Add dimensions, shop, diagnosis and notes.")] = False,
    lab_file: Annotated[
        Path | None, option("LAB.toml", "The lab's name and logo, if not this lab folder's.", "--lab")
    ] = None,
    operator: options.Operator = "",
    db: options.Database = None,
    as_json: options.Json = False,
) -> None:
    """Issue a numbered PDF certificate for a unit or a lot.

    Customer, part, revision and order are remembered for the build. If nothing has changed, you get the same
    certificate again. The exit status is 0 whatever the verdict.

    Example: wglab certificate --build B1 --customer "Example Ltd" --order 4711 -o lot.zip
    """
    with lab.open_store(db) as store, terminal.progress("Reading") as progress:
        issued = lab.certify(
            store,
            serials,
            out,
            build=build,
            passing=passing,
            customer=customer,
            part_number=part,
            part_revision=revision,
            order_number=order,
            internal=internal,
            lab_file=lab_file,
            author=operator,
            progress=progress,
        )
    terminal.result(as_json, asdict(issued) | {"path": out}, views.certificates.written(issued, out))
