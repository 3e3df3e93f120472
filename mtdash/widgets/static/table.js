// Shows one page of the result table. All text goes in as text, never as markup.

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function render({ model, el }) {
  el.classList.add("mt-table");
  // Elements are reused from one view to the next, so each carries its message as data.
  const sending = (message, made) => Object.assign(made.dataset, { message: JSON.stringify(message) }) && made;
  const button = (text, message, properties = {}) => sending(message, element("button", { type: "button", ...properties }, text));
  el.onclick = ({ target }) => {
    const message = target.closest("[data-message]")?.dataset.message;
    if (message) model.send(JSON.parse(message));
  };
  el.onkeydown = ({ key, target }) => void (key === "Enter" && target.matches("tr") && target.click());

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
    return element("th", { ariaSort }, button(label + arrow, { sort: name }));
  }

  function line({ row, cells }, view) {
    const made = element("tr", { tabIndex: 0 }, ...cells.map((text) => element("td", { title: text }, text)));
    made.dataset.status = cells.at(-1);
    made.classList.toggle("mt-marked", row === view.marked);
    return sending({ click: row }, made);
  }

  function draw() {
    const view = model.get("view");
    if (!view.columns) return;
    morph(subsets, view.subsets.map(([name, label]) => button(label, { subset: name }, { ariaPressed: name === view.subset })));
    const turn = (text, ariaLabel, page) =>
      button(text, { page }, { ariaLabel, disabled: page === view.page || page < 0 || page > view.lastPage });
    morph(paging, [
      element("span", {}, view.place),
      turn("«", "First page", 0),
      turn("‹", "Previous page", view.page - 1),
      turn("›", "Next page", view.page + 1),
      turn("»", "Last page", view.lastPage),
    ]);
    morph(table, [
      element("thead", {}, element("tr", {}, ...view.columns.map((column) => heading(column, view)))),
      element("tbody", {}, ...view.rows.map((row) => line(row, view))),
    ]);
    document.dispatchEvent(new Event("mt-frame"));
  }
  model.on("change:view", draw);
  draw();
  return () => model.off("change:view", draw);
}

export default { render };
