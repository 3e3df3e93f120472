"""Times a page from inside Chromium: from a key press to its last changed pixel, and drags."""

import json
import statistics
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from tests.browser import helpers

# A change is a plot's new frame, a loaded image, or new text in the summary or the table. It has
# reached the screen once the frame that follows it has been rendered.
WATCH = """() => {
  const clock = (window.clock = { pressed: 0, changed: 0, frames: 0, released: 0 });
  const channel = new MessageChannel();
  channel.port1.onmessage = () => (clock.changed = performance.now());
  const rendered = () => channel.port2.postMessage(0);
  const nextFrame = () => requestAnimationFrame(rendered);
  const TEXTS = ".mt-summary, .mt-table";
  let counted = -1;
  const count = () => {
    if (counted !== document.timeline.currentTime) clock.frames++;
    counted = document.timeline.currentTime;
  };
  new MutationObserver((changes) => {
    // Plots are painted inside an animation frame already.
    if (changes.some((change) => change.type === "attributes")) count(), rendered();
    else if (changes.some(({ target }) => target.parentElement?.closest(TEXTS))) {
      if (!document.querySelector(".mt-plot")) count();
      nextFrame();
    }
  }).observe(document.body, {
    subtree: true, childList: true, characterData: true, attributeFilter: ["data-frame"],
  });
  document.addEventListener("load", () => (count(), nextFrame()), true);
  document.addEventListener("keydown", (event) => (clock.pressed = event.timeStamp), true);
}"""
SETTLED = """async (quiet) => {
  const began = performance.now();
  const waiting = () => document.querySelector(".mt-stale") || clock.changed < clock.pressed;
  while (performance.now() - began < 30000) {
    await new Promise((resolve) => setTimeout(resolve, quiet));
    if (!waiting() && performance.now() - clock.changed >= quiet) return clock;
    if (!document.querySelector(".mt-stale") && performance.now() - began > 20 * quiet) break;
  }
  return clock;
}"""

# Chromium hands a page one mouse move for each frame. Playwright's mouse would wait for the page.
SWEEP = """async ([low, high, home, clientY, duration]) => {
  const mouse = (name, clientX) => document.documentElement.dispatchEvent(
    new MouseEvent(name, { clientX, clientY, buttons: 1, bubbles: true }));
  const began = performance.now();
  clock.frames = 0;
  for (let time = 0; time < duration; time = performance.now() - began) {
    mouse("mousemove", low + (high - low) * Math.abs(((time / 600) % 2) - 1));
    await new Promise(requestAnimationFrame);
  }
  const rate = (1000 * clock.frames) / (performance.now() - began);
  mouse("mousemove", home);
  clock.released = performance.now();
  return rate;
}"""


def write_notebook(folder: Path, name: str, code: str) -> None:
    cell = {"cell_type": "code", "id": "a", "metadata": {}, "source": code}
    cell |= {"outputs": [], "execution_count": None}
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = {"cells": [cell], "metadata": {"kernelspec": kernel}}
    (folder / name).write_text(json.dumps(notebook | {"nbformat": 4, "nbformat_minor": 5}))


def visit(browser, server, notebook: str, query="", ready=".mt-plot[data-frame]", seconds=180):
    page = helpers.new_page(browser)
    page.goto(server.page_url(notebook, query), wait_until="commit")
    try:
        helpers.wait_for_page(page, ready, seconds)
    except RuntimeError as error:
        error.add_note(server.log[-3000:])
        raise
    page.evaluate(WATCH)
    page.evaluate(SETTLED, 1000)
    return page


def key_latency(page, control: str, presses: int = 20, quiet: int = 90) -> float | None:
    times = key_times(page, control, presses, quiet)
    return statistics.median(times) if times else None


def key_times(page, control: str, presses: int, quiet: int = 90) -> list[float]:
    """The ms of each press that changed something. The slider ends where it began."""
    times = []
    for press in range(presses):
        helpers.press_keys(page, control, "ArrowLeft" if press < presses / 2 else "ArrowRight")
        clock = page.evaluate(SETTLED, quiet)
        if clock["changed"] > clock["pressed"]:
            times.append(clock["changed"] - clock["pressed"])
        page.evaluate("clock.pressed = 0")
    return times


def drag(page, control: str, seconds: float = 3) -> tuple[float, float]:
    """Frames a second while the pointer sweeps the slider, and ms from release to the last."""
    track = page.locator(f".{control} .noUi-base").bounding_box()
    handle = page.locator(f".{control} .noUi-handle").bounding_box()
    home, y = handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2
    page.mouse.move(home, y)
    page.mouse.down()
    low, high = (track["x"] + share * track["width"] for share in (0.1, 0.58))
    rate = page.evaluate(SWEEP, [low, high, home, y, seconds * 1000])
    clock = page.evaluate(SETTLED, 200)
    page.mouse.up()
    return rate, max(clock["changed"] - clock["released"], 0)
