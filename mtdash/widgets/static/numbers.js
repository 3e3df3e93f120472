// A page's numbers. They wait for the plots or the table that follow them, so that all change in
// the same frame.

const LONGEST_WAIT_MS = 40;

function render({ model, el }) {
  const content = el.appendChild(document.createElement("div"));
  const template = document.createElement("template");
  let timer = null;

  function draw() {
    clearTimeout(timer);
    timer = null;
    template.innerHTML = model.get("value");
    morph(content, [...template.content.childNodes]);
  }
  const wait = () => (timer ??= setTimeout(draw, LONGEST_WAIT_MS));
  const catchUp = () => timer !== null && draw();
  model.on("change:value", wait);
  document.addEventListener("mt-frame", catchUp);
  draw();

  return () => {
    model.off("change:value", wait);
    document.removeEventListener("mt-frame", catchUp);
  };
}

export default { render };
