// Shows one page of the result table. All text goes in as text, never as markup.

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function render({ model, el }) {
  el.classList.add("mt-table");
  // A control's key lets it take the focus back after the table is redrawn.
  const keyed = (key, made) => Object.assign(made.dataset, { key }) && made;
  const button = (key, text, message, properties = {}) =>
    keyed(key, element("button", { type: "button", onclick: () => model.send(message), ...properties }, text));

  const search = element("input", { type: "search", placeholder: "Search names", ariaLabel: "Search feature names" });
  search.value = model.get("view").search ?? "";
  search.oninput = () => model.send({ search: search.value });
  const subsets = element("div", { className: "mt-subsets" });
  const paging = element("div", { className: "mt-paging" });
  const table = element("table");
  el.append(
    element("div", { className: "mt-table-tools" }, search, subsets, paging),
    element("div", { className: "mt-table-rows" }, table),
  );

  function heading([name, label], view) {
    const sorted = name === view.sort;
    const arrow = sorted ? (view.descending ? " ▼" : " ▲") : "";
    const ariaSort = sorted ? (view.descending ? "descending" : "ascending") : null;
    return element("th", { ariaSort }, button(`sort-${name}`, label + arrow, { sort: name }));
  }

  function line({ row, cells }, view) {
    const made = element("tr", { tabIndex: 0 }, ...cells.map((text) => element("td", { title: text }, text)));
    made.dataset.status = cells.at(-1);
    made.classList.toggle("mt-marked", row === view.marked);
    made.onclick = () => model.send({ click: row });
    made.onkeydown = (event) => event.key === "Enter" && made.click();
    return keyed(`row-${row}`, made);
  }

  function draw() {
    const view = model.get("view");
    if (!view.columns) return;
    const focused = el.contains(document.activeElement) && document.activeElement.dataset.key;
    subsets.replaceChildren(
      ...view.subsets.map(([name, label]) => button(name, label, { subset: name }, { ariaPressed: name === view.subset })),
    );
    const turn = (text, ariaLabel, page) =>
      button(ariaLabel, text, { page }, { ariaLabel, disabled: page === view.page || page < 0 || page > view.lastPage });
    paging.replaceChildren(
      element("span", {}, view.place),
      turn("«", "First page", 0),
      turn("‹", "Previous page", view.page - 1),
      turn("›", "Next page", view.page + 1),
      turn("»", "Last page", view.lastPage),
    );
    table.replaceChildren(
      element("thead", {}, element("tr", {}, ...view.columns.map((column) => heading(column, view)))),
      element("tbody", {}, ...view.rows.map((row) => line(row, view))),
    );
    if (focused) el.querySelector(`[data-key="${focused}"]`)?.focus();
  }
  model.on("change:view", draw);
  draw();
  return () => model.off("change:view", draw);
}

export default { render };
