// See widgets/sample_editor.py.

const FIELDS = ["Group", "Pair"];

function render({ model, el }) {
  el.classList.add("mt-sample-editor");
  const table = document.createElement("table");
  el.append(table);
  let inputs = [];

  const report = () => model.send({ labels: inputs.map((row) => row.map(({ value }) => value)) });

  function addInput(row, name, field, at) {
    const input = document.createElement("input");
    input.setAttribute("aria-label", `${field} of ${name}`);
    input.addEventListener("change", report);
    input.addEventListener("keydown", (event) => {
      if (event.key === "Enter") inputs[at + 1]?.[FIELDS.indexOf(field)].focus();
    });
    // A column copied from a spreadsheet fills downward.
    input.addEventListener("paste", (event) => {
      const lines = event.clipboardData.getData("text").replace(/\s+$/, "").split(/\r?\n/);
      if (lines.length < 2) return;
      event.preventDefault();
      inputs.slice(at, at + lines.length).forEach((below, step) => {
        below[FIELDS.indexOf(field)].value = lines[step];
      });
      report();
    });
    row.insertCell().append(input);
    return input;
  }

  function show() {
    const rows = model.get("rows");
    const sameSamples = rows.length === inputs.length && rows.every(([name], at) => name === table.rows[at + 1].title);
    const typing = sameSamples && el.contains(document.activeElement);
    if (!sameSamples) {
      table.replaceChildren();
      const head = table.insertRow();
      for (const textContent of ["Sample", "Group", "Pair, if any"]) {
        head.append(Object.assign(document.createElement("th"), { textContent }));
      }
      inputs = rows.map(([name], at) => {
        const row = table.insertRow();
        row.title = name;
        row.insertCell().textContent = name;
        return FIELDS.map((field) => addInput(row, name, field, at));
      });
    }
    rows.forEach(([, ...labels], at) =>
      inputs[at].forEach((input, field) => {
        // An echo of earlier typing must not wipe what has been typed since.
        const edited = typing && input.value !== input.dataset.given;
        if (!edited && input.value !== labels[field]) input.value = labels[field];
        input.dataset.given = labels[field];
      }),
    );
  }

  model.on("change:rows", show);
  show();
  return () => model.off("change:rows", show);
}

export default { render };
