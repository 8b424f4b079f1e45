"""Register the kernel with a Jupyter that lives in another environment."""

import argparse
import json
import sys
import tempfile
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from jupyter_client.kernelspec import KernelSpecManager


def main(argv: Sequence[str]) -> int:
    """The exit status: 0, or 1 if the kernelspec could not be written."""
    arguments = _parser().parse_args(argv)
    try:
        folder = install(arguments.prefix)
    except OSError as fault:
        print(f"The kernel could not be registered: {fault}", file=sys.stderr)
        return 1
    print(f"Registered the kernel limina in {folder}")
    return 0


def install(prefix: str | None) -> str:
    """Write the kernelspec under `prefix`, or else for this user, and return its folder."""
    spec = json.loads((files("limina_kernel") / "kernelspec" / "kernel.json").read_text("utf-8"))
    # A bare "python" would mean Jupyter's own interpreter, which may not have Limina.
    spec["argv"][0] = sys.executable
    with tempfile.TemporaryDirectory() as temporary:
        # The copy keeps this folder's permissions, and a temporary folder is private.
        source = Path(temporary, "limina")
        source.mkdir()
        (source / "kernel.json").write_text(json.dumps(spec, indent=2), "utf-8")
        return KernelSpecManager().install_kernel_spec(
            str(source), "limina", user=prefix is None, prefix=prefix
        )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m limina_kernel", description=__doc__)
    parser.add_argument("action", choices=["install"])
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--user", action="store_true", help="for this user (the default)")
    where.add_argument(
        "--sys-prefix",
        action="store_const",
        dest="prefix",
        const=sys.prefix,
        help="for this Python environment",
    )
    where.add_argument("--prefix", help="for the environment in this folder")
    return parser
