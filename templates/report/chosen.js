// The chosen element: its view, loads, links, findings and equations.

const LOAD_NAMES = ["Fx", "Fy", "Fz", "Mx", "My", "Mz"];
const DOF_NAMES = ["T1", "T2", "T3", "R1", "R2", "R3"];
const SIGNS = { error: "✕", differs: "✕", warning: "▲", note: "•", "not checked": "?", ok: "✓", matches: "✓", context: "■" };
const RELATIONS = { conflict: "Conflicts with", parent: "Hangs on", child: "Carries" };
const MOST_TERMS = 60;
const styleOf = (status) => (status === "not checked" ? "uncompared" : status);
const wordOf = (status) => (status === "context" ? "context only" : status);
const statusCell = (status, text = wordOf(status)) => [`${SIGNS[status]} ${text}`, `text ${styleOf(status)}`];
const locationOf = (element) => [element.file, element.line].filter((part) => part != null).join(":");
const shortLocationOf = (model, element) => locationOf(element).slice(model.folder.length);
const dofName = (grid, component) => `${grid} ${DOF_NAMES[component - 1] ?? "(scalar)"}`;

// Such as "conflicts with RBE2 7, carries 3".
function linksInWords({ links }) {
  return Object.entries(RELATIONS).flatMap(([relation, words]) => {
    const own = links.filter((link) => link.relation === relation);
    return own.length ? `${words.toLowerCase()} ${own.length > 1 ? whole(own.length) : own[0].other.label}` : [];
  }).join(", ");
}

class Chosen {
  // `follow(element)` opens another constraint.
  constructor(model, follow) {
    Object.assign(this, { model, follow });
    this.view = new View(model, (grid) => this.describe(grid), follow);
    this.grids = new PagedTable("grids", 12, 60);
    this.links = new PagedTable("links", 8, 60);
    this.equations = new PagedTable("equations", 24, 180);
    this.inputs = LOAD_NAMES.map((name) => byId(name.toLowerCase()));
    for (const input of this.inputs) input.oninput = () => this.showLoads();
  }

  show(element) {
    const { model } = this;
    const rbe3 = element.isRbe3 ? rbe3Of(model, element) : null;
    const cloud = rbe3 ? cloudOf(model, element, rbe3) : membersOf(model, element);
    const listed = equationsOf(model, element);
    Object.assign(this, { element, rbe3, cloud });
    byId("chosen").hidden = false;
    byId("chosen").className = rbe3 ? "rbe3" : "other";
    byId("title").textContent = element.label;
    [byId("status").textContent, byId("status").className] = statusCell(element.worst);
    byId("facts").textContent = this.facts().join(" · ");
    byId("panels").hidden = byId("locate").hidden = !element.origin;
    byId("algebra").hidden = !rbe3?.solved && !listed.length;
    this.showFindings();
    this.showLinks();
    if (element.origin) this.view.show(element, rbe3, cloud);
    if (rbe3) this.showLoads();
    else this.showMembers();
    if (rbe3?.solved) this.showMatrix(listed);
    else this.showEquations(listed);
  }

  facts() {
    const { element, rbe3, cloud } = this;
    const position = element.origin?.map((value) => real(value)).join(", ");
    const facts = [];
    if (rbe3) {
      facts.push(`Reference grid ${element.reference} at (${position})`, `REFC ${rbe3.refc}`);
      facts.push(counted(cloud.length, "independent grid"), `Lc ${real(rbe3.length, 4)}`);
    } else {
      const hub = cloud.find((grid) => grid.id === element.reference && !Number.isNaN(grid.leg[0]));
      if (hub) facts.push(`Independent grid ${hub.id} at (${position})`);
      if (cloud.length) facts.push(counted(cloud.length, "grid"));
      if (element.equations) facts.push(counted(element.equations, "equation"));
    }
    return [...facts, locationOf(element)];
  }

  showLinks() {
    const order = Object.keys(RELATIONS);
    const links = this.element.links.toSorted((a, b) => order.indexOf(a.relation) - order.indexOf(b.relation));
    byId("linked").hidden = !links.length;
    this.links.heading(["This one", "Constraint", "Its status", "Shared DOFs", "File and line"].map((title) => [title, "text"]));
    this.links.show(links, ({ relation, other, grid, mask, gridCount }) => {
      let link = "another equation of this set";
      if (other !== this.element) {
        link = Object.assign(make("a", other.label), { href: `#${other.index}` });
        link.onclick = (event) => {
          event.preventDefault();
          this.follow(other);
        };
      }
      const more = gridCount > 1 ? `, and ${counted(gridCount - 1, "more grid")}` : "";
      return tableRow([
        [RELATIONS[relation], relation === "conflict" ? "text error" : "text"],
        [link, "text"],
        statusCell(other.worst),
        [`${digitsOf(mask)} of grid ${grid}${more}`, "text"],
        [shortLocationOf(this.model, other), "text wraps"],
      ]);
    });
  }

  get heldWord() {
    return this.element.kind === "support" ? "Held" : "Dependent";
  }

  showMembers() {
    const { origin } = this.element;
    const noise = 1e-6 * largest(this.cloud.map((grid) => norm(grid.leg)));
    const coordinates = ({ leg }) => leg.map((value, axis) => (Number.isNaN(value) ? "–" : real(value + origin[axis], 6, noise)));
    this.grids.heading(["Grid", "Independent", this.heldWord, "X", "Y", "Z"]);
    const independentFirst = this.cloud.toSorted((a, b) => b.followed.length - a.followed.length);
    this.grids.show(independentFirst, (grid) => tableRow([grid.id, grid.followed || "–", grid.held || "–", ...coordinates(grid)]));
  }

  showFindings() {
    const entries = this.element.findings.map(([severity, code, message]) => [severity, `${severity} [${code}]`, message]);
    this.element.differences.forEach((difference, index) => {
      if (!difference) return;
      const [status, error, detail] = difference;
      const size = error == null ? "" : `difference ${brief(error)}`;
      entries.push([status, `${status} [${this.model.comparisons[index].title}]`, [size, detail].filter(Boolean).join("; ")]);
    });
    if (!this.element.checked) {
      const canBeChecked = !this.model.allConstraints && this.element.kind !== "support";
      const remedy = canBeChecked ? " Add --all-constraints to check it and to see its equations." : "";
      entries.push(["context", "context only", `It was not checked or compared, except for conflicts.${remedy}`]);
    }
    // A conflict or a cycle is reported on one of its cards, and concerns the others as much.
    for (const other of new Set(this.element.links.slice(0, MOST_NEIGHBOURS).map((link) => link.other))) {
      for (const [severity, code, message] of other === this.element ? [] : other.findings) {
        if (message.includes(` ${this.element.label} at `)) entries.push([severity, `${severity} on ${other.label} [${code}]`, message]);
      }
    }
    if (!entries.length) entries.push(["ok", "ok", "No errors and no warnings."]);
    byId("findings").replaceChildren(...entries.map(([status, tag, message]) => {
      const item = make("li", "", styleOf(status));
      item.append(make("b", `${SIGNS[status]} ${tag}: `), make("span", message));
      return item;
    }));
  }

  showLoads() {
    const { rbe3, cloud } = this;
    const applied = this.inputs.map((input) => Number(input.value));
    const isNumber = applied.map((value) => Math.abs(value) < 1e30);
    this.inputs.forEach((input, index) => input.setAttribute("aria-invalid", !isNumber[index]));
    const note = byId("load-note");
    const names = LOAD_NAMES.slice(0, rbe3.width);
    const weightOf = (grid) => [grid.id, grid.weights.map((weight) => real(weight)).join(" / "), grid.components];
    const usable = rbe3.solved && isNumber.every(Boolean);
    this.view.applied = usable ? applied : null;
    note.className = "warning";
    if (!usable) {
      note.textContent = !rbe3.solved ? "▲ This element has no equations, so it spreads no load." : "▲ Type numbers, such as -1500 or 2.5e4.";
      this.grids.heading(["Grid", "Weight", "Comp."]);
      this.grids.show(cloud, (grid) => tableRow(weightOf(grid)));
    } else {
      const { carried, resultant } = spread(rbe3, cloud, applied);
      const precision = this.model.single ? 1e-6 : 1e-11;
      const noise = precision * largest(cloud.map((grid) => largest(grid.load)));
      const total = precision * Math.max(largest(applied), norm(applied) * rbe3.length, cloud.reduce((sum, grid) => sum + grid.force * norm(grid.leg), 0));
      const triple = (values) => `(${values.map((value) => real(value, 6, total)).join(", ")})`;
      const words = (load) => `F = ${triple(load.slice(0, 3))}, M = ${triple(load.slice(3))}`;
      const lost = applied.map((value, index) => value - carried[index]);
      const balance = `The grids' loads sum to ${words(resultant)} about the reference.`;
      const isLost = largest(lost) > 1e-9 * largest(applied);
      note.textContent = isLost ? `▲ Outside REFC ${rbe3.refc}, and not carried: ${words(lost)}. ${balance}` : balance;
      note.className = isLost ? "warning" : "";
      const rowOf = (grid) => tableRow([...weightOf(grid), ...names.map((_, index) => real(grid.load[index], 6, noise)), real(grid.force, 6, noise)]);
      this.grids.heading(["Grid", "Weight", "Comp.", ...names, "|F|"]);
      this.grids.show([...cloud].sort((a, b) => Math.fround(b.force) - Math.fround(a.force)), rowOf);
    }
    this.view.mark(null);
  }

  get shownDigits() {
    return this.model.single ? 6 : 10;
  }

  // A rigid element's or an MPC's equations are short, so each is written out on a line.
  showEquations(equations) {
    byId("equations-note").textContent = `DOFs are in each grid's CD system. ${this.shownDigits} digits are shown; convert writes more.`;
    this.equations.heading([["Dependent DOF", "dependent"], ["Equals", "text"]]);
    this.equations.show(equations, ([[grid, component], ...terms]) => {
      const words = terms.slice(0, MOST_TERMS).map(([other, part, value]) =>
        `${value < 0 ? "−" : "+"} ${real(Math.abs(value), this.shownDigits)} × (${dofName(other, part)})`.replaceAll(" ", "\u00a0"));
      if (terms.length > MOST_TERMS) words.push(`and ${counted(terms.length - MOST_TERMS, "more term")}`);
      return tableRow([[`${dofName(grid, component)} =`, "dependent"], [words.join(" ").replace(/^\+\s/, "") || "0", "text wraps"]]);
    });
  }

  // An RBE3's equations are long, so each is a column. `umEquations` is empty without a UM set.
  showMatrix(umEquations) {
    let dependents = [...this.rbe3.refc].map((digit) => dofName(this.element.reference, digit));
    let rows = this.cloud.flatMap((grid) => [...grid.components].map((digit) => [grid, digit]));
    let cellsOf = ([grid, digit]) => [dofName(grid.id, digit), grid.shares.map((share) => share[digit - 1])];
    if (umEquations.length) {
      const terms = new Map();
      umEquations.forEach(([, ...others], column) => {
        for (const [grid, component, value] of others) {
          const key = dofName(grid, component);
          terms.set(key, terms.get(key) || umEquations.map(() => 0)).get(key)[column] = value;
        }
      });
      [dependents, rows, cellsOf] = [umEquations.map(([first]) => dofName(...first)), [...terms], (row) => row];
    }
    const digits = this.shownDigits;
    byId("equations-note").textContent =
      `The DOF at the head of each column is the sum of its coefficients times the DOFs of the rows, in each grid's CD system${umEquations.length ? ", solved for the UM set" : ""}. ${digits} digits are shown; convert writes more.`;
    this.equations.heading([["Grid and DOF", "text"], ...dependents.map((each) => `${each} =`)]);
    this.equations.show(rows, (row) => {
      const [label, values] = cellsOf(row);
      return tableRow([[label, "text"], ...values.map((value) => real(value, digits))]);
    });
  }

  describe(grid) {
    if (!this.rbe3) {
      const roles = [grid.followed && `independent in ${grid.followed}`, grid.held && `${this.heldWord.toLowerCase()} in ${grid.held}`];
      return [`Grid ${grid.id}`, ...roles].filter(Boolean).join("\n");
    }
    if (!grid.leg) return `Reference grid ${grid.id}\nREFC ${this.rbe3.refc}`;
    const lines = [`Grid ${grid.id}`, `weight ${grid.weights.map((weight) => real(weight)).join(" / ")} on ${grid.components}`];
    if (this.view.applied) lines.push(`force (${grid.load.slice(0, 3).map((value) => real(value, 4, 1e-6 * grid.force)).join(", ")})`);
    return lines.join("\n");
  }
}
