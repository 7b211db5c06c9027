// The table of elements, which sorts, filters and chooses; and the start of the page.

function columnsOf(model) {
  const measure = (title, field, shown) => ({ title, key: (each) => each[field] ?? -Infinity, cell: (each) => shown(each[field]) });
  const codes = (each) => [...new Set(each.findings.map(([, code]) => code))].join(", ");
  const compared = model.comparisons.map(({ kind }, index) => ({
    title: kind === "against" ? "Against MPCs" : "In results",
    text: true,
    key: ({ differences }) => (differences[index] ? -(differences[index][1] ?? Infinity) : 0),
    cell: ({ differences, checked }) => {
      if (!checked) return ["–", "text"];
      const [status, error] = differences[index] || ["not checked", null];
      return statusCell(status, error == null ? status : `${status} ${brief(error)}`);
    },
  }));
  const hasKinds = model.elements.some((each) => each.kind !== "RBE3");
  const hasLinks = model.elements.some((each) => each.links.length);
  return [
    measure("Element", "element", (value) => String(value ?? "–")),
    { title: "Status", text: true, key: (each) => BADNESS[each.worst], cell: (each) => statusCell(each.worst) },
    measure("Reference", "reference", (value) => String(value ?? "–")),
    measure("Grids", "grids", whole),
    measure("Rank", "rank", whole),
    measure("Conditioning", "conditioning", (value) => real(value, 2)),
    measure("Rigid-body error", "rigidBodyError", brief),
    ...compared,
    ...(hasKinds ? [{ title: "Kind", text: true, key: (each) => each.kind, cell: (each) => [each.kind, "text"] }] : []),
    ...(hasLinks ? [{ title: "Links", text: true, key: (each) => -each.links.length, cell: (each) => [linksInWords(each), "text wraps"] }] : []),
    { title: "Findings", text: true, key: codes, cell: (each) => [codes(each), "text wraps"] },
    { title: "File and line", text: true, key: (each) => `${each.file}:${String(each.line).padStart(12)}`, cell: (each) => [shortLocationOf(model, each), "text wraps"] },
  ];
}

class Overview {
  constructor(model) {
    Object.assign(this, { model, columns: columnsOf(model), order: 1, direction: 1 });
    this.chosen = new Chosen(model, (element) => this.follow(element));
    this.modelView = new ModelView(model, (element) => this.follow(element));
    this.table = new PagedTable("elements", 8, 300);
    this.headings = this.table.heading(this.columns.map(({ text }) => ["", text ? "text" : ""]));
    this.headings.forEach((heading, index) => {
      const button = make("button", this.columns[index].title);
      button.onclick = () => {
        [this.order, this.direction] = [index, index === this.order ? -this.direction : 1];
        this.arrange();
      };
      heading.append(button);
    });
    byId("filter").oninput = byId("problems").onchange = byId("context").onchange = () => this.arrange();
    byId("context").parentNode.hidden = model.elements.every((element) => element.worst !== "context");
    byId("locate").onclick = () => {
      this.modelView.zoomTo(this.chosen.view.bounds);
      byId("model").scrollIntoView();
    };
    this.arrange();
    // The address names the open constraint, so that the browser's Back button retraces a chain.
    const showAddressed = () => {
      const element = model.elements.find(({ index }) => `#${index}` === location.hash) ?? this.table.items[0];
      if (element) this.choose(element);
    };
    addEventListener("popstate", showAddressed);
    showAddressed();
    this.modelView.look("iso");
  }

  arrange() {
    const words = byId("filter").value.toLowerCase().split(/\s+/).filter(Boolean);
    const matches = (element, word) => {
      if (/^\d+$/.test(word)) {
        return String(element.element).startsWith(word) || element.reference === +word || gridIdsOf(this.model, element).includes(+word);
      }
      const codes = element.findings.map(([, code]) => code);
      const relations = element.links.map(({ relation }) => (relation === "conflict" ? "conflicts" : `chains ${RELATIONS[relation]}`));
      return `${element.kind} ${wordOf(element.worst)} ${locationOf(element)} ${codes} ${relations}`.toLowerCase().includes(word);
    };
    const [onlyProblems, withContext] = [byId("problems").checked, byId("context").checked];
    const isProblem = (element) => BADNESS[element.worst] < BADNESS.ok || element.links.some(({ relation }) => relation === "conflict");
    const { key } = this.columns[this.order];
    const rows = this.model.elements
      .filter((element) => (withContext || element.worst !== "context") && (!onlyProblems || isProblem(element)))
      .filter((element) => words.every((word) => matches(element, word)))
      .map((element) => [key(element), element])
      .sort(([a, first], [b, second]) => this.direction * ((a > b) - (a < b)) || first.element - second.element);
    this.headings.forEach((heading, index) => {
      const direction = this.direction > 0 ? "ascending" : "descending";
      heading.setAttribute("aria-sort", index === this.order ? direction : "none");
    });
    this.table.show(rows.map(([, element]) => element), (element) => this.rowOf(element));
  }

  rowOf(element) {
    const row = tableRow(this.columns.map(({ cell }) => cell(element)));
    row.tabIndex = 0;
    row.dataset.element = element.element;
    row.setAttribute("aria-current", element === this.chosen.element);
    row.onclick = () => this.choose(element, true);
    row.onkeydown = (event) => {
      const step = { ArrowDown: 1, ArrowUp: -1, Enter: 0, " ": 0 }[event.key];
      const next = this.table.items[this.table.items.indexOf(element) + step];
      if (!next) return;
      event.preventDefault();
      this.choose(next, true);
    };
    return row;
  }

  choose(element, focus = false) {
    this.chosen.show(element);
    this.modelView.choose(element);
    const index = this.table.items.indexOf(element);
    this.table.turnTo(index < 0 ? this.table.first : index);
    if (focus) document.querySelector('#elements [aria-current="true"]').focus();
  }

  // Open a constraint from a view or a link.
  follow(element) {
    if (this.chosen.element) history.replaceState(null, "", `#${this.chosen.element.index}`);
    history.pushState(null, "", `#${element.index}`);
    this.choose(element);
    byId("title").focus({ preventScroll: true });
    byId("chosen").scrollIntoView();
  }
}

loadModel().then((model) => {
  window.overview = new Overview(model);
  document.body.dataset.ready = "true";
});
