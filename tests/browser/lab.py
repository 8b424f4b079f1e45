"""JupyterLab on loopback, with a page of headless Chromium open on it."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib.resources import files

import nbformat

PATIENCE = 120  # seconds
_QUIET = "quic background-networking component-update sync gpu"


def find_browser():
    names = [os.environ.get("LIMINA_BROWSER", "chromium"), "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def server(folder, arguments=()):
    """Gives the address and the token. The user's own settings are neither read nor changed."""
    home = folder / ".jupyter"
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    token = secrets.token_hex()
    environment = os.environ | dict.fromkeys(places, str(home)) | {"JUPYTER_TOKEN": token}
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"),
        *("--ip=127.0.0.1", "--port=0", "--expose-app-in-browser", "--log-level=ERROR"),
        *("--LabApp.news_url=", "--LabApp.extension_manager=readonly"),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        '--ServerApp.tornado_settings={"page_config_data": {"buildCheck": False}}',
        *arguments,
    ]
    # pip copies the extension even in an editable install, so its copy may be out of date.
    shutil.copytree(files("limina_kernel") / "labextension", home / "labextensions/limina")
    settings = home / "lab/user-settings/@jupyterlab"
    for name, values in {
        "apputils-extension/notification": {"fetchNews": "false"},
        "notebook-extension/tracker": {"windowingMode": "none"},
    }.items():
        path = settings / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    with subprocess.Popen(command, cwd=folder, env=environment) as process:
        try:
            yield _address(home, process), token
        finally:
            process.terminate()


def _address(home, process):
    deadline = time.monotonic() + PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        # The server writes this page once it has written its address.
        if any(home.glob("jpserver-*-open.html")):
            return json.loads(next(home.glob("jpserver-*.json")).read_text())["url"]
        time.sleep(0.1)
    raise RuntimeError("JupyterLab did not start")


def write_notebook(path, cells):
    spec = {"name": "limina", "display_name": "Limina", "language": "stata"}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": spec}), path)


@contextmanager
def opened(folder, path, arguments=(), **context):
    """Gives a page that shows this notebook, in a JupyterLab started with these arguments."""
    from playwright.sync_api import sync_playwright

    with server(folder, arguments) as (address, token), sync_playwright() as driver:
        flags = [f"--disable-{name}" for name in _QUIET.split()]
        browser = driver.chromium.launch(
            executable_path=find_browser(), args=flags, ignore_default_args=["--hide-scrollbars"]
        )
        page = browser.new_page(**context)
        page.set_default_timeout(PATIENCE * 1000)
        page.goto(f"{address}lab/tree/{path}?token={token}")
        page.get_by_text("Limina | Idle").wait_for()
        yield page
        browser.close()


def command(page, name, **arguments):
    """Run one of JupyterLab's commands, and wait for it to end."""
    script = "async ([name, given]) => { await jupyterapp.commands.execute(name, given) }"
    page.evaluate(script, [name, arguments])
