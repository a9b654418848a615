"""A new lab folder: an empty store, a spec to edit, and a bench file for the simulator."""

from importlib import resources
from pathlib import Path

from design.errors import InputError
from design.files.text import PathLike, write_file
from instruments.bench import bench_template
from lab import folder


def init(root: PathLike, *, examples: bool = False) -> tuple[folder.LabFolder, list[Path]]:
    """Start a lab folder: an empty store, a spec to edit, and a bench file for the simulator.

    Parameters
    ----------
    root
        The folder. A file that is there already is left as it is.
    examples
        Also copy the example specs and designs.

    Returns
    -------
    tuple
        The folder, with its `root`, `store_file`, `bench_file` and `reports`; and the files that were
        written.

    Raises
    ------
    InputError
        If `root` is a file, or cannot be written.
    """
    if Path(root).is_file():
        raise InputError(f"{root}: is a file. Name a folder.")
    lab = folder.create(root)
    files = {"spec.toml": (resources.files("lab") / "starter" / "spec.toml").read_bytes()}
    files[lab.bench_file.name] = bench_template().encode()
    if examples:
        source = _examples()
        files |= {
            f"examples/{path.relative_to(source)}": path.read_bytes() for path in source.rglob("*.toml")
        }
    missing = {lab.root / name: content for name, content in files.items() if not (lab.root / name).exists()}
    for path, content in missing.items():
        write_file(path, content)
    return lab, list(missing)


def _examples() -> Path:
    """Inside the package when it is installed, and beside it in a checkout."""
    package = Path(__file__).parent
    return package / "examples" if (package / "examples").is_dir() else package.parent / "examples"
