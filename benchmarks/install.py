"""Does mtdash work when installed outside the checkout, and as Binder installs it?

Each route installs the last commit into a fresh environment, then moves θ in Chromium.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from playwright.sync_api import expect

from tests.browser import helpers
from tests.serving import ROOT, free_port, running, serving


class Environment:
    def __init__(self, folder: Path):
        venv.create(folder, with_pip=True)
        self.bin = folder / "bin"
        self.variables = {"PATH": f"{self.bin}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": ""}

    def run(self, *command, cwd=None) -> str:
        done = subprocess.run(
            command,
            cwd=cwd or self.bin.parent,
            env={**os.environ, **self.variables},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
        return done.stdout

    def install(self, *requirements, cwd=None) -> None:
        self.run("pip", "install", "--quiet", *requirements, cwd=cwd)


def clone(folder: Path) -> Path:
    subprocess.run(["git", "clone", "--quiet", ROOT, folder / "clone"], check=True)
    return folder / "clone"


def check_explorer(page) -> None:
    """Bourgon et al. report 355 rejections at θ = 0.5, and 251 with no filter."""
    problems = helpers.watch(page, page.url)
    helpers.wait_for_page(page, ".mt-plot[data-frame]", seconds=180)
    expect(page.locator(".mt-rejections")).to_have_text("355", timeout=60_000)
    helpers.type_value(page, "mt-theta", 0)
    expect(page.locator(".mt-rejections")).to_have_text("251", timeout=60_000)
    assert problems == [], problems


def check_links(page) -> None:
    """Every page in the navigation bar opens, behind whatever prefix there is."""
    for link in page.locator(".mt-nav a").all_inner_texts()[::-1]:
        with page.expect_navigation(wait_until="commit"):
            page.locator(".mt-nav").get_by_role("link", name=link).first.click()
        helpers.wait_for_page(page, ".mt-nav", seconds=180)


def check_installed(environment: Environment, browser) -> None:
    answer = json.loads(environment.run("mtdash", "analyze", "all", "--theta", "0.5", "--json"))
    assert answer["n_rejected"] == 355, answer
    with serving(mtdash=[environment.bin / "mtdash"], env=environment.variables) as server:
        page = helpers.new_page(browser)
        page.goto(server.url)
        check_explorer(page)
        check_links(page)
        page.close()


def from_wheel(folder: Path, environment: Environment, browser) -> None:
    environment.run("pip", "wheel", "--no-deps", "--wheel-dir", folder, clone(folder))
    environment.install(*folder.glob("mtdash-*.whl"))
    check_installed(environment, browser)


def from_git(folder: Path, environment: Environment, browser) -> None:
    environment.install(f"git+{ROOT.as_uri()}")
    check_installed(environment, browser)


def as_binder(folder: Path, environment: Environment, browser) -> None:
    repository = clone(folder)
    environment.install("jupyterlab")  # part of repo2docker's base image
    environment.install("-r", "binder/requirements.txt", cwd=repository)
    environment.run("binder/postBuild", cwd=repository)
    port, prefix = free_port(), "/user/someone-mtdash-1a2b/"
    command = ["jupyter-lab", "--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    command += [f"--ServerApp.base_url={prefix}", "--IdentityProvider.token=binder"]
    with running(command, {**environment.variables, "HOME": str(folder)}, repository) as server:
        server.wait_for_port(port)
        for path in ("mtdash/", ""):  # with the link's urlpath, and without
            page = helpers.new_page(browser)
            page.goto(f"http://127.0.0.1:{port}{prefix}{path}?token=binder", timeout=180_000)
            assert f"{prefix}mtdash/voila/render/explorer.ipynb" in page.url, page.url
            check_explorer(page)
            if path:
                check_links(page)
            page.close()


ROUTES = {"wheel": from_wheel, "git": from_git, "binder": as_binder}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=ROUTES)
    only = parser.parse_args().only
    with helpers.chromium() as browser:
        for name in [only] if only else ROUTES:
            with tempfile.TemporaryDirectory() as folder:
                ROUTES[name](Path(folder), Environment(Path(folder, "env")), browser)
            print(f"{name}: 355 rejections, 251 at θ = 0, and every page opens", flush=True)


if __name__ == "__main__":
    main()
