// Takes the loading indicator away, and says so when the kernel stops answering.
window.mtConnection = (() => {
  const PATIENCE_MS = 8000;
  const START_PATIENCE_MS = 45000;
  const RESTORES = " Reloading restores your settings; a file you opened must be opened again.";
  const REASONS = {
    died: "The Python process behind this page has stopped.",
    idle: "This page was left alone for a while, so its place on the server was freed.",
    stopped: "The server has been stopped.",
  };
  const banner = document.getElementById("mt-connection");
  const loading = document.getElementById("mt-loading");
  const unanswered = new Map();
  let kernel = null;
  let ended = false;
  let leaving = false;

  function say(text) {
    if (banner.firstElementChild.textContent !== text) banner.firstElementChild.textContent = text;
    banner.hidden = !text;
  }

  function end(text) {
    if (ended) return;
    ended = true;
    loading.remove();
    banner.classList.add("mt-ended", "mt-error");
    say(text);
    for (const output of document.querySelectorAll(".mt-output")) output.inert = true;
    kernel?.dispose(); // or it would keep trying to reconnect
  }

  function lose(reason) {
    const text = (REASONS[reason] ?? "The connection to the server was lost.") + RESTORES;
    // Voila hangs up as soon as the page starts to unload, even if it then stays.
    setTimeout(() => end(text), leaving ? 2000 : 0);
  }

  window.WebSocket = class extends WebSocket {
    constructor(url, protocols) {
      super(url, protocols);
      if (String(url).includes("/api/kernels/")) {
        this.addEventListener("close", (event) => lose(event.reason));
      }
    }
  };

  // ipywidgets waits 4 s for the widgets' state, then asks for each widget separately. On a busy
  // server that only adds to the rush, so its timer is dropped: our kernels always answer.
  const setTimer = window.setTimeout;
  window.setTimeout = (callback, delay, ...rest) =>
    delay === 4000 && String(callback).includes("Control comm did not respond")
      ? 0
      : setTimer(callback, delay, ...rest);

  // anywidget leaves a widget blank for good if a busy browser takes over 2 s to load its code.
  const abortAfter = AbortSignal.timeout.bind(AbortSignal);
  AbortSignal.timeout = (delay) => abortAfter(delay === 2000 ? 600000 : delay);

  addEventListener("beforeunload", () => (leaving = true));
  addEventListener("pageshow", (event) => event.persisted && location.reload());

  // The kernel reports "idle" after each message, so one without that is still waiting.
  function follow(_, { msg, direction }) {
    if (direction === "send" && msg.header.msg_type === "comm_msg") {
      unanswered.set(msg.header.msg_id, performance.now());
    } else if (msg.content.execution_state === "idle") {
      unanswered.delete(msg.parent_header.msg_id);
    }
  }

  // On a very busy computer, ipywidgets can give up on a widget just as its state arrives.
  async function showAgain(renderer) {
    const manager = window.jupyterapp.widgetManager;
    const model = renderer.parentElement.dataset.model;
    renderer.textContent = "Loading widget...";
    try {
      const { luminoWidget } = await manager.create_view(await manager.get_model(model));
      renderer.textContent = "";
      luminoWidget.constructor.attach(luminoWidget, renderer);
    } catch (error) {
      console.error(error);
      end("This page could not be shown.");
    }
  }

  setInterval(() => {
    if (ended) return;
    if (!kernel && window.jupyterapp) {
      kernel = window.jupyterapp.widgetManager?.kernel;
      if (!kernel) return lose();
      kernel.anyMessage.connect(follow);
    }
    for (const renderer of document.querySelectorAll(".mt-output > .jp-OutputArea-output")) {
      const failed = !renderer.firstElementChild && renderer.textContent.startsWith("Error displaying");
      if (kernel && failed) showAgain(renderer);
    }
    const now = performance.now();
    const [oldest] = unanswered.values();
    if (loading.isConnected && now > START_PATIENCE_MS) {
      say("This page is taking long to start. You can wait, or reload.");
    } else if (now - oldest > PATIENCE_MS) {
      say("Still waiting for the server, so the page may be out of date. You can wait, or reload.");
    } else {
      say("");
    }
  }, 250);

  function drawn(output) {
    const renderer = output.querySelector(".jp-OutputArea-output");
    return renderer && (renderer.firstElementChild || !/^(Loading|Error)/.test(renderer.textContent));
  }

  const appearing = new MutationObserver(() => {
    const outputs = [...document.querySelectorAll(".mt-output")];
    if (document.getElementById("jupyter-config-data") && outputs.every(drawn)) {
      loading.remove();
      appearing.disconnect();
    }
  });
  appearing.observe(document.body, { childList: true, subtree: true });

  return { end };
})();
