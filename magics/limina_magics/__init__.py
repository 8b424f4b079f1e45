"""Line and cell magics that run Limina's commands in a Python notebook."""

from IPython.core.interactiveshell import InteractiveShell

from limina_magics.magics import register


def load_ipython_extension(ipython: InteractiveShell) -> None:
    """IPython calls this on `%load_ext limina`."""
    register(ipython)
