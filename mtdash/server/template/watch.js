// Shows the widgets, and says so whenever what they show may be out of date.
window.mtConnection = (() => {
  const FADE_MS = 1500;
  const SLOW_AFTER_MS = 8000;
  const START_SLOW_AFTER_MS = 45000;
  const RESTORES = " Reloading restores your settings; a file you opened must be opened again.";
  const REASONS = {
    crowded: "The server needed this page's place while you were away.",
    died: "The Python process behind this page has stopped.",
    expired: "This page was away for longer than the server keeps one.",
    gone: "The server no longer has this page.",
    idle: "This page was left alone for a while, so its place on the server was freed.",
    moved: "This page goes on in another tab.",
    stopped: "The server has been stopped.",
  };
  const banner = document.getElementById("mt-connection");
  const loading = document.getElementById("mt-loading");
  const unanswered = new Map();
  const began = performance.now();
  let link = null;
  let manager = null;
  let interrupted = false;
  let ended = false;

  function say(text, faded = !!text) {
    if (banner.firstElementChild.textContent !== text) banner.firstElementChild.textContent = text;
    if (banner.hidden !== !text) banner.hidden = !text;
    banner.classList.toggle("mt-waiting", faded);
  }

  function end(text) {
    if (ended) return;
    ended = true;
    loading.remove();
    banner.classList.add("mt-ended", "mt-error");
    say(text);
    for (const output of document.querySelectorAll(".mt-output")) output.inert = true;
    link?.leave();
    manager?.kernel.dispose();
  }

  function refresh() {
    if (ended) return;
    const now = performance.now();
    const waiting = [...unanswered.values()];
    // A piece of an upload may be slow, and holds up what follows it. It has its own progress bar.
    const waited = waiting.length && !waiting.some(({ bulky }) => bulky) ? now - waiting[0].at : 0;
    if (link?.caughtUp && !waiting.some(({ queued, bulky }) => queued && !bulky)) interrupted = false;
    if (loading.isConnected) {
      say(now - began > START_SLOW_AFTER_MS ? "This page is taking long to start. You can wait, or reload." : "");
    } else if (interrupted) {
      for (const message of waiting) message.queued ||= !link.up;
      say("Reconnecting… Your work is kept. Until then, this page may be out of date.");
    } else if (waited > SLOW_AFTER_MS) {
      say("Still waiting for the server, so the page may be out of date. You can wait, or reload.");
    } else say("", waiting.some(({ at, bulky }) => !bulky && now - at > FADE_MS));
  }

  // The kernel reports "idle" after each message, so one without that is still waiting.
  function follow(_, { msg, direction }) {
    if (direction === "send" && msg.header.msg_type === "comm_msg") {
      unanswered.set(msg.header.msg_id, { at: performance.now(), bulky: msg.buffers?.length > 0, queued: interrupted });
    } else if (msg.content.execution_state === "idle") unanswered.delete(msg.parent_header.msg_id);
  }

  // Once the server answers again, and not for ever: the file may be missing for good.
  async function loadAgain() {
    const { reloads = 0, key } = mtTab.recall();
    if (reloads >= 5 || key === "unstored") return end("This page could not be loaded.");
    while (!(await fetch(document.querySelector("link[rel=stylesheet]").href, { cache: "no-store" }).catch(() => null))) {
      await new Promise((resolve) => setTimeout(resolve, 1000));
    }
    mtTab.remember({ reloads: reloads + 1 });
    location.reload();
  }

  // Our own widgets set their width. Others stand in the column of the prose.
  const isOurs = (model) =>
    model.get("_anywidget_id")?.startsWith("mtdash.") ||
    model.get("_dom_classes")?.some((name) => name.startsWith("mt-")) ||
    model.get("children")?.some?.(isOurs);

  // Not left to Voila, whose renderer gives up on a widget that takes two seconds to arrive.
  async function showWidgets() {
    while (!window.jupyterapp) await new Promise((resolve) => setTimeout(resolve, 4));
    if (!(manager = window.jupyterapp.widgetManager)) return loadAgain();
    while (!manager.restoredStatus) await new Promise((resolve) => setTimeout(resolve, 4));
    if (!link.onmessage) manager.kernel.connectionStatusChanged.connect(() => end("The connection to the server was lost." + RESTORES));
    manager.kernel.anyMessage.connect(follow);
    manager.kernel.requestKernelInfo(); // tells the kernel to send the changes that it held back
    const shown = [...document.querySelectorAll(".mt-widget-view")].map(async (output) => {
      if (!manager.has_model(output.dataset.model)) return; // the notebook closed it
      try {
        const model = await manager.get_model(output.dataset.model);
        const { luminoWidget } = await manager.create_view(model);
        output.classList.toggle("mt-shown", !isOurs(model));
        luminoWidget.constructor.attach(luminoWidget, output.firstElementChild);
      } catch (error) {
        console.error(error);
        output.firstElementChild.textContent = "This widget could not be shown.";
      }
    });
    await Promise.all(shown);
    loading.remove();
    mtTab.remember({ reloads: 0 });
  }

  function start(page) {
    const { search } = mtTab.recall();
    const followedLink = performance.getEntriesByType("navigation")[0]?.type === "navigate" && location.search && location.search !== search;
    if (page.view > 1 && !followedLink) document.body.dataset.takenUp = "yes";
    mtTab.remember({ key: page.key, left: false });

    const base = JSON.parse(document.getElementById("jupyter-config-data").textContent).baseUrl;
    link = new MtLink(`${location.origin.replace("http", "ws")}${base}api/kernels/${page.id}/link`, page);
    link.addEventListener("ended", ({ detail }) => (detail === "behind" ? location.reload() : end(REASONS[detail] + RESTORES)));
    link.addEventListener("change", () => {
      interrupted ||= !link.up;
      refresh();
    });
    // Jupyter has no setting for its socket that a page could reach. Should it stop taking the
    // global one, it connects by itself, and the page works until its connection drops.
    window.WebSocket = new Proxy(MtLink.NativeSocket, {
      construct(Native, [url, ...rest]) {
        if (!String(url).includes(`/api/kernels/${page.id}/`)) return new Native(url, ...rest);
        link.open();
        return link;
      },
    });
    addEventListener("pagehide", () => {
      mtTab.remember({ left: true, search: location.search });
      link.leave();
    });
    setInterval(refresh, 250);
    showWidgets();
  }

  // Voila would hang up here, even if the page then stays, as it does for a linked CSV file.
  addEventListener("beforeunload", (event) => event.stopImmediatePropagation());
  addEventListener("pageshow", (event) => event.persisted && location.reload());
  addEventListener("error", ({ target }) => loading.isConnected && target.src?.startsWith(location.origin) && target.tagName === "SCRIPT" && loadAgain(), true);
  // The connection can also drop between the two parts of the page.
  document.addEventListener("readystatechange", () => link || ended || loadAgain(), { once: true });

  return { start, end };
})();
