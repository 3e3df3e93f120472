"""`mtdash.explore` in real JupyterLab."""

import json
import sys

import nbformat
from playwright.sync_api import expect

from tests.browser import helpers
from tests.serving import free_port, running

CELLS = [
    'import mtdash\nfirst = mtdash.explore(mtdash.load("all"), theta=0.5)\nfirst',
    'second = mtdash.explore(mtdash.load("all"), theta=0)\nsecond',
    'print("θ:", first.model.theta, second.model.theta)\nsecond.model.theta = 0.5',
]
# A browser that is too busy to load a widget's code within anywidget's two seconds.
SLOW_MODULES = """() => {
  const Native = Blob, stall = "await new Promise((resolve) => setTimeout(resolve, 2500));";
  window.Blob = class extends Native {
    constructor(parts, options) {
      super(options?.type === "text/javascript" ? [stall, ...parts] : parts, options);
    }
  };
}"""
JUPYTERLAB = """import sys
sys.modules["rfc3987_syntax"] = None  # optional, and seconds to import
from jupyterlab.labapp import main
main()"""
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "notebook-extension/tracker": {"windowingMode": "none"},
}


def test_two_dashboards_in_one_notebook_are_independent(browser, tmp_path):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in CELLS])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, tmp_path / "two.ipynb")
    for name, values in SETTINGS.items():
        path = tmp_path / "config/lab/user-settings/@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    port = free_port()
    command = [sys.executable, "-c", JUPYTERLAB, "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", f"--port={port}", "--IdentityProvider.token=lab"]
    command += ["--expose-app-in-browser", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.news_url=None", "--LanguageServerManager.autodetect=False"]
    env = {f"JUPYTER_{kind.upper()}_DIR": str(tmp_path / kind) for kind in ("config", "data")}

    with running(command, {**env, "IPYTHONDIR": str(tmp_path / "ipython")}, tmp_path) as lab:
        lab.wait_for_port(port)
        page = helpers.new_page(browser, (1600, 1900))
        address = f"http://127.0.0.1:{port}/lab/tree/two.ipynb"
        page.goto(f"{address}?token=lab")
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus == 'idle'",
            timeout=90_000,
        )
        problems = helpers.watch(page, address)

        def run_next_cell():
            page.evaluate("jupyterapp.commands.execute('notebook:run-cell-and-select-next')")

        page.evaluate(SLOW_MODULES)
        run_next_cell()
        run_next_cell()
        first, second = page.locator(".mt-page").nth(0), page.locator(".mt-page").nth(1)
        expect(first.locator(".mt-rejections")).to_have_text("355")
        expect(second.locator(".mt-rejections")).to_have_text("251")
        for dashboard in (first, second):
            dashboard.scroll_into_view_if_needed()
            expect(dashboard.locator(".mt-plot[data-frame]").first).to_be_visible()

        plot = first.locator(".mt-plot").first
        frame = plot.get_attribute("data-frame")
        helpers.type_value(first, "mt-theta", 0)
        expect(first.locator(".mt-rejections")).to_have_text("251")
        expect(plot).not_to_have_attribute("data-frame", frame)

        page.evaluate("jupyterapp.shell.currentWidget.content.activeCellIndex = 2")
        run_next_cell()
        expect(page.locator(".jp-RenderedText")).to_contain_text("θ: 0")
        expect(second.locator(".mt-rejections")).to_have_text("355")
        expect(first.locator(".mt-rejections")).to_have_text("251")
        assert "theta" not in page.url  # the address bar is JupyterLab's
        assert page.locator(".mt-error").count() == 0
        assert problems == []
        page.close()
