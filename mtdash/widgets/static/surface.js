// A grid of plots. The kernel sends the layers that changed; paint.js draws them.

function render({ model, el }) {
  const stop = new AbortController();
  const until = { signal: stop.signal, capture: true };
  el.classList.add("mt-surface");
  el.style.setProperty("--mt-columns", model.get("columns"));
  const views = Array.from({ length: model.get("count") }, () => new PlotView(el));
  el.dataset.firstSpans = model.get("first_spans");
  el.style.setProperty("--mt-rows", Math.ceil(views.length / model.get("columns")));

  let paintQueued = false;
  function queuePaint() {
    if (paintQueued) return;
    paintQueued = true;
    requestAnimationFrame(() => {
      paintQueued = false;
      views.forEach((view) => view.paint());
    });
  }

  // One question is in flight at a time, and the newest replaces any that waits.
  function asker() {
    let busy = false;
    let next = null;
    const ask = (message) => {
      if (busy) next = message;
      else {
        busy = true;
        model.send(message);
      }
    };
    ask.answered = () => {
      const message = next;
      [busy, next] = [false, null];
      if (message) ask(message);
    };
    return ask;
  }
  const askHover = asker();
  const askSizes = asker();
  const dropOutlines = () => interactions.forEach((interaction) => interaction.dropOutline());
  const interactions = views.map((view, plot) => {
    const about = (send) => (message) => send({ plot, ...message });
    return new PlotInteraction(view, about((message) => model.send(message)), about(askHover), dropOutlines);
  });

  function onMessage(message, buffers) {
    if (message.type === "tip") {
      views[message.plot].showTip(message.label, message.at);
      askHover.answered();
    } else if (message.type === "sized") askSizes.answered();
    else if (message.type === "stepped") interactions[message.plot].stepped(message);
    else if (message.type === "unselected") dropOutlines();
    else {
      const updates = JSON.parse(new TextDecoder().decode(buffers[0]));
      for (const update of updates) {
        views[update.plot].receive(update, buffers[1]);
        if (update.frame) interactions[update.plot].newBackdrop();
      }
      document.dispatchEvent(new Event("mt-frame"));
      queuePaint();
    }
  }
  model.on("msg:custom", onMessage);

  let reported = "";
  function reportSizes() {
    const sizes = views.map((view) => view.measure());
    if (!sizes.every(([width, height]) => width && height)) return;
    queuePaint();
    if (reported !== String(sizes)) askSizes({ type: "sizes", sizes });
    reported = String(sizes);
  }
  const resizes = new ResizeObserver(reportSizes);
  views.forEach((view) => resizes.observe(view.box));
  window.addEventListener("resize", reportSizes, until);

  return () => {
    stop.abort();
    resizes.disconnect();
    model.off("msg:custom", onMessage);
  };
}

export default { render };
