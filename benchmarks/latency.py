"""From a key press to the last changed pixel, against pyplot and `interactive_output`.

The peer, served by plain Voila, draws the same four plots from the same cached model.
"""

import argparse
import sys
import tempfile
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median

from driving import SETTLED, drag, key_latency, key_times, visit, write_notebook
from playwright.sync_api import TimeoutError as PageTimeout

from tests.browser import helpers
from tests.serving import free_port, running, serving

PEER = """
import ipywidgets, matplotlib.pyplot as plt, mtdash
from mtdash.plots.gallery import plots_for
from mtdash.result import analysis_of

%matplotlib inline
model = mtdash.Model(mtdash.load("all"))

def draw(theta):
    model.theta = round(theta, 2)
    figure, axes = plt.subplots(2, 2, figsize=(1040 / 72, 530 / 72), dpi=72)
    figure.subplots_adjust(0.06, 0.08, 0.99, 0.9, wspace=0.2, hspace=0.5)
    for kind, each in zip(plots_for("Filtering", analysis_of(model.result)), axes.flat):
        kind(each).show(analysis_of(model.result))
    plt.show()

slider = ipywidgets.FloatSlider(0.5, min=0, max=0.99, step=0.01).add_class("mt-theta")
ipywidgets.VBox([slider, ipywidgets.interactive_output(draw, {"theta": slider})])
"""
ROUNDS = 8  # the two pages take turns, so that a slow spell of the machine meets both
TABS = ["Filtering", "Fold change", "π0 and q", "Methods", "Validity", "Table"]
CONTROLS = {"θ": "mt-theta", "α": "mt-alpha", "λ": "mt-lambda", "ρ": "mt-rho"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all-tabs", action="store_true", help="also each slider on each tab")
    args = parser.parse_args()
    with helpers.chromium() as browser, serving("--pool", "0") as server:
        page = visit(browser, server, "explorer.ipynb")
        times, peer_times = [], []
        with peer_page(browser) as peer:
            for _ in range(ROUNDS):
                times += key_times(page, "mt-theta", 20)
                page.evaluate(SETTLED, 1500)  # the checks that follow a move must not slow the peer
                peer_times += key_times(peer, "mt-theta", 2, quiet=700)
        ours, theirs = median(times), median(peer_times)
        rate, lag = drag(page, "mt-theta")
        print(f"θ on ALL: {ours:.1f} ms against {theirs:.0f} ms, {theirs / ours:.1f}× faster")
        print(f"Dragging θ: {rate:.0f} frames a second; last frame {lag:.0f} ms after release")
        if args.all_tabs:
            query = "v=1&data=simulation&theta=0.5&rho=0.3"
            every_tab(page, visit(browser, server, "explorer.ipynb", query))


@contextmanager
def peer_page(browser):
    with tempfile.TemporaryDirectory() as folder:
        write_notebook(Path(folder), "peer.ipynb", PEER)
        port = free_port()
        flags = ["--no-browser", f"--port={port}", "--Voila.ip=127.0.0.1"]
        with running([sys.executable, "-m", "voila", folder, *flags]) as plain:
            plain.url = f"http://127.0.0.1:{port}/"
            plain.wait_for_log("is running at")
            peer = partial(visit, browser, plain, "peer.ipynb", "", ".jp-RenderedImage img", 25)
            try:
                page = peer()
            except PageTimeout:  # a page with an Output widget now and then stalls for good
                page = peer()
            yield page
            page.close()


def every_tab(on_all, simulated) -> None:
    print("\nms from a key press / frames a second in a drag; ρ is on the simulation")
    print("| Tab | " + " | ".join(CONTROLS) + " |\n" + "|---" * 5 + "|")
    for tab in TABS:
        cells = []
        for symbol, control in CONTROLS.items():
            page = simulated if symbol == "ρ" else on_all
            page.get_by_role("tab", name=tab).click()
            page.evaluate(SETTLED, 500)
            latency, (rate, _) = key_latency(page, control, 10), drag(page, control, 2)
            cells.append(f"{latency:.0f} / " + (f"{rate:.0f}" if rate else "no plot moves"))
        print(f"| {tab} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
