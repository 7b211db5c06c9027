// The table of elements, which sorts, filters and chooses; and the start of the page.

const BADNESS = { error: 0, differs: 1, warning: 2, "not checked": 3, matches: 4, ok: 4 };

function statusOf(element) {
  const statuses = [element.status, ...element.differences.filter(Boolean).map(([status]) => status)];
  return statuses.reduce((worst, status) => (BADNESS[status] < BADNESS[worst] ? status : worst));
}

function columnsOf(model) {
  const measure = (title, field, shown) => ({ title, key: (each) => each[field] ?? -Infinity, cell: (each) => shown(each[field]) });
  const signed = (status, text) => [`${SIGNS[status]} ${text}`, `text ${styleOf(status)}`];
  const codes = (each) => [...new Set(each.findings.map(([, code]) => code))].join(", ");
  const compared = model.comparisons.map(({ kind }, at) => ({
    title: kind === "against" ? "Against MPCs" : "In results",
    text: true,
    key: ({ differences }) => (differences[at] ? -(differences[at][1] ?? Infinity) : 0),
    cell: ({ differences }) => {
      const [status, error] = differences[at] || ["not checked", null];
      return signed(status, error == null ? status : `${status} ${brief(error)}`);
    },
  }));
  return [
    measure("Element", "element", String),
    { title: "Status", text: true, key: (each) => BADNESS[each.worst], cell: (each) => signed(each.worst, each.worst) },
    measure("Reference", "reference", (value) => String(value ?? "–")),
    measure("Grids", "grids", whole),
    measure("Rank", "rank", whole),
    measure("Conditioning", "conditioning", (value) => real(value, 2)),
    measure("Rigid-body error", "rigid_body_error", brief),
    ...compared,
    { title: "Findings", text: true, key: codes, cell: (each) => [codes(each), "text wraps"] },
    { title: "File and line", text: true, key: (each) => `${each.file}:${String(each.line).padStart(12)}`, cell: (each) => [placeOf(each), "text wraps"] },
  ];
}

class Overview {
  constructor(model) {
    Object.assign(this, { model, columns: columnsOf(model), order: 1, direction: 1 });
    for (const element of model.elements) element.worst = statusOf(element);
    this.chosen = new Chosen(model);
    this.table = new PagedTable("elements", 8, 300);
    this.headings = this.table.heading(this.columns.map(({ text }) => ["", text ? "text" : ""]));
    this.headings.forEach((heading, at) => {
      const button = make("button", this.columns[at].title);
      button.onclick = () => {
        [this.order, this.direction] = [at, at === this.order ? -this.direction : 1];
        this.arrange();
      };
      heading.append(button);
    });
    byId("filter").oninput = byId("problems").onchange = () => this.arrange();
    this.arrange();
    if (model.elements.length) this.choose(this.table.items[0]);
  }

  arrange() {
    const words = byId("filter").value.toLowerCase().split(/\s+/).filter(Boolean);
    const matches = (element, word) =>
      /^\d+$/.test(word)
        ? String(element.element).startsWith(word) || element.reference === +word || element.ids?.includes(+word)
        : `${element.worst} ${placeOf(element)} ${element.findings.map(([, code]) => code)}`.toLowerCase().includes(word);
    const { key } = this.columns[this.order];
    const rows = this.model.elements
      .filter((element) => (!byId("problems").checked || element.worst !== "ok") && words.every((word) => matches(element, word)))
      .map((element) => [key(element), element])
      .sort(([a, first], [b, second]) => this.direction * (a < b ? -1 : a > b ? 1 : 0) || first.element - second.element);
    this.headings.forEach((heading, at) => {
      heading.setAttribute("aria-sort", at !== this.order ? "none" : this.direction > 0 ? "ascending" : "descending");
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
    this.table.turnTo(this.table.items.indexOf(element));
    if (focus) document.querySelector('#elements [aria-current="true"]').focus();
  }
}

loadModel().then((model) => {
  window.overview = new Overview(model);
  document.body.dataset.ready = "true";
});
