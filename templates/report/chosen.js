// The chosen element: its view, loads, findings and equations.

const LOAD_NAMES = ["Fx", "Fy", "Fz", "Mx", "My", "Mz"];
const DOF_NAMES = ["T1", "T2", "T3", "R1", "R2", "R3"];
const SIGNS = { error: "✕", differs: "✕", warning: "▲", note: "•", "not checked": "?", ok: "✓", matches: "✓" };
const styleOf = (status) => (status === "not checked" ? "unchecked" : status);
const placeOf = (element) => [element.file, element.line].filter((part) => part != null).join(":");

class Chosen {
  constructor(model) {
    this.model = model;
    this.view = new View((grid) => this.describe(grid));
    this.grids = new PagedTable("grids", 12, 60);
    this.equations = new PagedTable("equations", 24, 180);
    this.inputs = LOAD_NAMES.map((name) => byId(name.toLowerCase()));
    for (const input of this.inputs) input.oninput = () => this.showLoads();
  }

  show(element) {
    this.element = element;
    byId("chosen").hidden = false;
    byId("title").textContent = element.label || `RBE3 ${element.element}`;
    byId("facts").textContent = placeOf(element);
    byId("panels").hidden = !element.ids;
    byId("algebra").hidden = element.shares === undefined;
    this.showFindings();
    if (!element.ids) return;
    byId("facts").textContent = [
      `Reference grid ${element.reference} at (${element.origin.map((value) => real(value)).join(", ")})`,
      `REFC ${element.refc}`,
      `${whole(element.grids)} independent grid${element.grids === 1 ? "" : "s"}`,
      `Lc ${real(element.length, 4)}`,
      placeOf(element),
    ].join(" · ");
    this.cloud = cloudOf(element, this.model.numbers);
    this.view.show(element, this.cloud);
    this.showLoads();
    if (element.shares !== undefined) this.showEquations();
  }

  showFindings() {
    const entries = this.element.findings.map(([severity, code, message]) => [severity, `${severity} [${code}]`, message]);
    this.element.differences.forEach((difference, at) => {
      if (!difference) return;
      const [status, error, detail] = difference;
      const size = error == null ? "" : `difference ${brief(error)}`;
      entries.push([status, `${status} [${this.model.comparisons[at].title}]`, [size, detail].filter(Boolean).join("; ")]);
    });
    if (!entries.length) entries.push(["ok", "ok", "No errors and no warnings."]);
    byId("findings").replaceChildren(...entries.map(([status, tag, message]) => {
      const item = make("li", "", styleOf(status));
      item.append(make("b", `${SIGNS[status]} ${tag}: `), make("span", message));
      return item;
    }));
  }

  showLoads() {
    const { element, cloud } = this;
    const applied = this.inputs.map((input) => Number(input.value));
    const sound = applied.map((value) => Math.abs(value) < 1e30);
    this.inputs.forEach((input, at) => input.setAttribute("aria-invalid", !sound[at]));
    const note = byId("load-note");
    const names = LOAD_NAMES.slice(0, element.width);
    const weightOf = (grid) => [grid.id, grid.weights.map((weight) => real(weight)).join(" / "), grid.components];
    const usable = element.shares !== undefined && sound.every(Boolean);
    this.view.applied = usable ? applied : null;
    note.className = "warning";
    if (!usable) {
      note.textContent = element.shares === undefined ? "▲ This element has no equations, so it spreads no load." : "▲ Type numbers, such as -1500 or 2.5e4.";
      this.grids.heading(["Grid", "Weight", "Comp."]);
      this.grids.show(cloud, (grid) => tableRow(weightOf(grid)));
    } else {
      const { carried, resultant } = spread(element, cloud, applied);
      const precision = this.model.single ? 1e-6 : 1e-11;
      const noise = precision * largest(cloud.map((grid) => largest(grid.load)));
      const total = precision * Math.max(largest(applied), norm(applied) * element.length, cloud.reduce((sum, grid) => sum + grid.force * norm(grid.leg), 0));
      const triple = (values) => `(${values.map((value) => real(value, 6, total)).join(", ")})`;
      const words = (load) => `F = ${triple(load.slice(0, 3))}, M = ${triple(load.slice(3))}`;
      const lost = applied.map((value, at) => value - carried[at]);
      const balance = `The grids' loads sum to ${words(resultant)} about the reference.`;
      const isLost = largest(lost) > 1e-9 * largest(applied);
      note.textContent = isLost ? `▲ Outside REFC ${element.refc}, and not carried: ${words(lost)}. ${balance}` : balance;
      note.className = isLost ? "warning" : "";
      const rowOf = (grid) => tableRow([...weightOf(grid), ...names.map((_, at) => real(grid.load[at], 6, noise)), real(grid.force, 6, noise)]);
      this.grids.heading(["Grid", "Weight", "Comp.", ...names, "|F|"]);
      this.grids.show([...cloud].sort((a, b) => Math.fround(b.force) - Math.fround(a.force)), rowOf);
    }
    this.view.mark(null);
  }

  showEquations() {
    const { element } = this;
    const name = (grid, component) => `${grid} ${DOF_NAMES[component - 1]}`;
    let dependents = [...element.refc].map((digit) => name(element.reference, digit));
    let rows = this.cloud.flatMap((grid) => [...grid.components].map((digit) => [grid, digit]));
    let cellsOf = ([grid, digit]) => [name(grid.id, digit), grid.shares.map((share) => share[digit - 1])];
    if (element.solved) {
      const terms = new Map();
      element.solved.forEach(([, ...others], column) => {
        for (const [grid, component, value] of others) {
          const key = name(grid, component);
          terms.set(key, terms.get(key) || element.solved.map(() => 0)).get(key)[column] = value;
        }
      });
      [dependents, rows, cellsOf] = [element.solved.map(([first]) => name(...first)), [...terms], (row) => row];
    }
    const digits = this.model.single ? 6 : 10;
    byId("equations-note").textContent =
      `The DOF at the head of each column is the sum of its coefficients times the DOFs of the rows, in each grid's CD system${element.solved ? ", solved for the UM set" : ""}. ${digits} digits are shown; convert writes more.`;
    this.equations.heading([["Grid and DOF", "text"], ...dependents.map((each) => `${each} =`)]);
    this.equations.show(rows, (row) => {
      const [label, values] = cellsOf(row);
      return tableRow([[label, "text"], ...values.map((value) => real(value, digits))]);
    });
  }

  describe(grid) {
    if (!grid.leg) return `Reference grid ${grid.id}\nREFC ${this.element.refc}`;
    const lines = [`Grid ${grid.id}`, `weight ${grid.weights.map((weight) => real(weight)).join(" / ")} on ${grid.components}`];
    if (this.view.applied) lines.push(`force (${grid.load.slice(0, 3).map((value) => real(value, 4, 1e-6 * grid.force)).join(", ")})`);
    return lines.join("\n");
  }
}
