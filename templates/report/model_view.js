// The whole model: its surface, with every constraint on it, and the legend.

const MOST_TAGS = 30;
const LEGEND = [
  ["error", "Error"], ["differs", "Differs"], ["warning", "Warning"], ["not checked", "Not checked"],
  ["ok", "OK"], ["context", "Context only"],
];

const patchOf = ({ arrays }, name) => ({ positions: arrays[`${name}Positions`], cells: arrays[`${name}Cells`] });

function summaryOf(element) {
  const codes = new Set(element.findings.map(([, code]) => code));
  return [`${element.label}: ${wordOf(element.worst)}`, ...codes, linksInWords(element)].filter(Boolean).join("\n");
}

class ModelView extends Stage {
  constructor(model, follow) {
    super("model-view", "model-tip", model);
    Object.assign(this, { follow, filled: 0.84, hiddenStatuses: new Set() });
    // Problems come first here. They are drawn last, on top of the rest.
    this.placed = model.elements.filter((element) => element.origin).sort((a, b) => BADNESS[a.worst] - BADNESS[b.worst]);
    this.anchors = this.placed.flatMap((element) => anchorsOf(model, element).map((position) => ({ element, position })));
    this.visible = this.anchors;
    byId("model-labels").onchange = () => this.mark(null);
    this.showLegend();
    this.chooseHome(patchOf(model, "surface"), this.anchors.map(({ position }) => position), [VIEWS.iso[1]]);
    byId("model").classList.toggle("empty", !this.placed.length && !model.mesh.size);
  }

  showLegend() {
    const { elements } = this.model;
    for (const [status, words] of LEGEND) {
      const count = elements.filter((element) => element.worst === status).length;
      if (!count) continue;
      const [row, box, symbol] = [make("label"), make("input"), make("canvas")];
      Object.assign(box, { type: "checkbox", checked: true, onchange: () => this.showStatus(status, box.checked) });
      symbol.width = symbol.height = 36;
      drawMark(symbol.getContext("2d"), [18, 18], MARKS[status], 11);
      row.append(box, symbol, make("span", words), make("b", whole(count)));
      byId("legend").append(row);
    }
    const kinds = new Map();
    for (const { kind } of elements) kinds.set(kind, (kinds.get(kind) ?? 0) + 1);
    kinds.delete("support");
    for (const [kind, count] of kinds) {
      const row = make("p");
      const look = { RBE3: "thin", MPC: "dashed" }[kind] ?? "thick";
      row.append(make("i", "", look), make("span", kind === "MPC" ? "MPC sets" : kind), make("b", whole(count)));
      byId("kinds").append(row);
    }
    const note = (text) => byId("model-notes").append(make("p", text));
    if (elements.some((element) => element.worst === "context" && element.kind !== "support")) {
      const remedy = this.model.allConstraints ? "" : " Add --all-constraints to check them too.";
      note(`Grey constraints are not part of the verdict.${remedy}`);
    }
    const unplaced = elements.length - this.placed.length;
    if (unplaced) note(`Not drawn, for lack of grid positions: ${counted(unplaced, "constraint")}. See the table.`);
  }

  showStatus(status, shown) {
    this.hiddenStatuses[shown ? "delete" : "add"](status);
    this.visible = this.anchors.filter(({ element }) => !this.hiddenStatuses.has(element.worst));
    this.marked = null;
    this.draw();
  }

  choose(element) {
    this.chosen = element;
    this.mark(null);
  }

  // Look closely at one constraint, with room around it.
  zoomTo(positions) {
    this.fit(this.framed());
    const wholeSpans = this.spans;
    this.fit([positions]);
    this.spans = this.spans.map((span, axis) => Math.min(wholeSpans[axis], 5 * Math.max(span, this.spans[1])));
    this.draw();
  }

  framed() {
    const { arrays, positions } = this.model;
    return [arrays.surfacePositions, arrays.beamsPositions, arrays.points, positions];
  }

  targets() {
    return this.visible;
  }

  describe({ element }) {
    return summaryOf(element);
  }

  open({ element }) {
    this.follow(element);
  }

  paint(raster) {
    const { model } = this;
    raster.faces(patchOf(model, "surface"), !model.mesh.thinned);
    raster.dots(model.arrays.points, SHADOW, model.arrays.points.length > 6000 ? 1 : 3);
    this.paintBeams(raster, patchOf(model, "beams"));
    const points = raster.project(model.positions);
    this.inside = this.visible.filter(({ spot }) => this.isInside(spot));
    const weight = this.inside.length > 500 ? 0.4 : 1;
    for (const element of this.placed.toReversed()) {
      if (this.hiddenStatuses.has(element.worst)) continue;
      const style = lineStyleOf(element, MARKS[element.worst].pixel, element.lastLine - element.firstLine > 200 ? 0.4 : weight);
      raster.lines(points, model.lines, element.firstLine, element.lastLine, style);
    }
  }

  annotate() {
    const { inside } = this;
    const sizeFor = (count) => 5.5 * Math.min(1, (MOST_TAGS / count) ** 0.27);
    const isProblem = ({ element }) => BADNESS[element.worst] < BADNESS["not checked"];
    const problems = inside.filter(isProblem);
    // A few problems among thousands of sound elements keep their full size.
    const [size, problemSize] = [sizeFor(inside.length), Math.max(2, 1.25 * sizeFor(problems.length))];
    for (const anchor of inside.toReversed()) {
      const [mark, radius] = [MARKS[anchor.element.worst], isProblem(anchor) ? problemSize : size];
      if (radius > 1.5) drawMark(this.pen, anchor.spot, mark, radius);
      else Object.assign(this.pen, { fillStyle: mark.colour }).fillRect(anchor.spot[0] - radius, anchor.spot[1] - radius, 2 * radius, 2 * radius);
    }
    const chosen = inside.filter(({ element }) => element === this.chosen).slice(0, MOST_TAGS);
    for (const { spot } of chosen) this.ring(spot, 10, COLOURS.ink);
    if (chosen.length) this.tag(chosen[0], true);
    if (!byId("model-labels").checked) return;
    const named = new Set([this.chosen]);
    for (const anchor of inside.length <= MOST_TAGS ? inside : problems.slice(0, MOST_TAGS / 2)) {
      if (!named.has(anchor.element)) this.tag(anchor);
      named.add(anchor.element);
    }
  }
}
