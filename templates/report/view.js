// The chosen constraint in 3D, with the mesh around it and the constraints that it is linked to.

const MOST_LEGS = 250;
const MOST_NEIGHBOURS = 100;
const LEGIBLE_LABELS = 24;

// Return the faces or lines of a patch that come within `reach` of a point, with their own nodes.
function cellsNear({ positions, cells }, corners, centre, reach) {
  const isNear = new Uint8Array(positions.length / 3);
  for (let node = 0; node < isNear.length; node++) {
    const x = positions[3 * node] - centre[0], y = positions[3 * node + 1] - centre[1], z = positions[3 * node + 2] - centre[2];
    isNear[node] = x * x + y * y + z * z <= reach * reach;
  }
  const [numbers, kept, used] = [new Int32Array(isNear.length), [], []];
  for (let first = 0; first < cells.length; first += corners) {
    let touches = 0;
    for (let corner = first; corner < first + corners; corner++) touches |= isNear[cells[corner]];
    for (let corner = first; touches && corner < first + corners; corner++) {
      const node = cells[corner];
      numbers[node] ||= used.push(positions[3 * node], positions[3 * node + 1], positions[3 * node + 2]) / 3;
      kept.push(numbers[node] - 1);
    }
  }
  return { positions: Float32Array.from(used), cells: Int32Array.from(kept) };
}

class View extends Stage {
  constructor(model, describeGrid, follow) {
    super("view", "tip", model);
    Object.assign(this, { describeGrid, follow, filled: 0.54, allTargets: [] });
    byId("labels").onchange = () => this.mark(null);
    byId("with-mesh").onchange = () => this.draw();
  }

  // `rbe3` is null for another kind of constraint.
  show(element, rbe3, members) {
    const { model } = this;
    const cloud = members.filter((grid) => !Number.isNaN(grid.leg[0]));
    Object.assign(this, { element, rbe3, cloud, applied: null, origin: pointAt(model.positions, element.hub) });
    this.reference = rbe3 ? { id: element.reference, position: this.origin } : cloud.find((grid) => grid.id === element.reference);
    const others = new Set(element.links.map(({ other }) => other).filter((other) => other !== element && other.origin));
    this.neighbours = [...others].slice(0, MOST_NEIGHBOURS).map((other) => this.neighbourOf(other));
    this.allTargets = [...cloud, ...(rbe3 ? [this.reference] : []), ...this.neighbours];
    this.heaviest = largest(cloud.map((grid) => grid.weight)) || 1;
    // Multiples of the golden ratio thin a regular mesh without making stripes.
    this.some = cloud.filter((_, index) => (index * 0.6180339887) % 1 < MOST_LEGS / cloud.length);
    const notes = [this.findSurroundings()];
    if (rbe3 && this.some.length < cloud.length) notes.push(`Legs and arrows are drawn for ${this.some.length} of the grids.`);
    byId("thinned").textContent = notes.join(" ");
    this.canvas.setAttribute("aria-label", `${element.label} and its ${counted(cloud.length, "grid")} in 3D`);
    byId("labels").checked = cloud.length <= LEGIBLE_LABELS;
    this.chooseHome(this.faces, [this.origin, ...this.some.map((grid) => grid.position)], [VIEWS.iso[1], -VIEWS.iso[1]]);
    this.look("iso");
  }

  // A linked constraint is marked halfway along a line of its own, clear of the grid that they share.
  neighbourOf(element) {
    let [position] = anchorsOf(this.model, element);
    let nearest = Infinity;
    for (const middle of middlesOf(this.model, element)) {
      const distance = norm(minus(middle, this.origin));
      if (distance < nearest) [position, nearest] = [middle, distance];
    }
    return { element, position };
  }

  // Choose the part of the mesh to draw. Return what the reader should know of it.
  findSurroundings() {
    const { model } = this;
    const points = [this.origin, ...this.cloud.map((grid) => grid.position)];
    const bound = (pick) => [0, 1, 2].map((axis) => points.reduce((end, point) => pick(end, point[axis]), points[0][axis]));
    const [low, high] = [bound(Math.min), bound(Math.max)];
    this.middle = low.map((value, axis) => (value + high[axis]) / 2);
    this.radius = norm(minus(high, low)) / 2;
    // The slack is for the mesh's single precision.
    const reach = 3.6 * this.radius + 1e-6 * norm(this.middle) + 1e-30;
    const near = (name, corners) => cellsNear(patchOf(model, name), corners, this.middle, reach);
    this.faces = near(model.mesh.thinned ? "nearby" : "surface", 4);
    this.isCoarse = model.mesh.thinned && !this.faces.cells.length;
    if (this.isCoarse) this.faces = near("surface", 4);
    this.beams = near("beams", 2);
    this.reach = this.radius ? reach : Infinity;
    this.bounds = Float64Array.from(points.flat());
    if (!this.radius) {
      // Coincident grids have no size of their own, so what is attached to them gives one.
      this.bounds = Float64Array.from([...this.origin, ...this.faces.positions, ...this.beams.positions, ...this.neighbours.flatMap((each) => each.position)]);
      this.radius = 1;
    }
    if (this.isCoarse) return "The surface is thinned here.";
    return model.mesh.thinned ? "The mesh is not thinned here, but is kept only near constraints." : "";
  }

  framed() {
    return [this.bounds];
  }

  targets() {
    return this.allTargets;
  }

  describe(target) {
    return target.element ? summaryOf(target.element) : this.describeGrid(target);
  }

  open(target) {
    if (target.element) this.follow(target.element);
  }

  paint(raster) {
    const { model, element } = this;
    if (byId("with-mesh").checked) {
      raster.faces(this.faces, !this.isCoarse);
      raster.fade(this.middle, this.reach * this.scale * raster.density);
      this.paintBeams(raster, this.beams);
    }
    const points = raster.project(model.positions);
    for (const { element: other } of this.neighbours) {
      const style = { ...lineStyleOf(other, MARKS[other.worst].pixel), opacity: 190 };
      raster.lines(points, model.lines, other.firstLine, other.lastLine, style);
    }
    const style = lineStyleOf(element, pixelOfColour(this.rbe3 ? COLOURS.leg : COLOURS.grid), this.cloud.length > 100 ? 0.4 : 1);
    style.behind = 0.65;
    if (!this.rbe3) return raster.lines(points, model.lines, element.firstLine, element.lastLine, style);
    const ends = raster.project([...this.origin, ...this.some.flatMap((grid) => grid.position)]);
    raster.lines(ends, this.some.flatMap((_, index) => [0, index + 1]), 0, this.some.length - 1, style);
  }

  annotate() {
    if (this.rbe3?.free) this.drawFreeMotion(this.rbe3.free);
    for (const { element, spot } of this.neighbours) drawMark(this.pen, spot, MARKS[element.worst], 5.5);
    this.drawGrids();
    if (this.applied) this.drawLoads();
    if (this.reference) this.drawReference();
    for (const neighbour of this.neighbours.slice(0, MOST_TAGS)) this.tag(neighbour);
    if (byId("labels").checked) this.drawGridIds();
  }

  get gridSize() {
    return Math.max(1, Math.min(this.rbe3 ? 7 : 5, 70 / Math.sqrt(this.cloud.length)));
  }

  drawGrids() {
    const { pen, cloud } = this;
    const biggest = this.gridSize;
    Object.assign(pen, { strokeStyle: COLOURS.grid, lineWidth: 1.5, globalAlpha: biggest > 2 ? 1 : 0.45 });
    for (const { spot: [x, y], weight = this.heaviest, held } of cloud) {
      const size = biggest * Math.max(0.3, Math.sqrt(Math.abs(weight) / this.heaviest));
      pen.fillStyle = held && biggest > 2 ? "#fff" : COLOURS.grid;
      if (weight <= 0) pen.strokeRect(x - size - 1, y - size - 1, 2 * size + 2, 2 * size + 2);
      else if (biggest <= 2) pen.fillRect(x - size / 2, y - size / 2, size, size);
      else this.circle(x, y, size).fill();
      if (held && biggest > 2) pen.stroke();
    }
    pen.globalAlpha = 1;
  }

  drawGridIds() {
    const gap = this.gridSize + 8;
    for (const { id, spot: [x, y] } of this.some.filter((grid) => grid !== this.reference)) {
      const free = [[x, y + gap], [x, y - gap]].find((spot) => this.reserve(id, spot));
      if (free) this.label(id, free, COLOURS.grid);
    }
  }

  drawLoads() {
    const { length } = this.rbe3;
    const forces = largest(this.cloud.map((grid) => grid.force));
    const moments = largest(this.cloud.map((grid) => norm(grid.load.slice(3))));
    const reach = this.height * (this.cloud.length > 100 ? 0.09 : 0.16);
    const size = Math.max(forces, moments / length);
    for (const grid of size ? this.some : []) {
      this.arrow(grid.spot, grid.load, reach / size, COLOURS.force, 1.8, 1);
      this.arrow(grid.spot, grid.load.slice(3), reach / size / length, COLOURS.moment, 1.8, 2);
    }
    for (const [vector, name, heads] of [[this.applied, "F", 1], [this.applied.slice(3), "M", 2]]) {
      const end = norm(vector) && this.arrow(this.reference.spot, vector, (0.17 * this.height) / norm(vector), COLOURS.ink, 3, heads);
      if (!end) continue;
      const [text, beside] = [`${name} = ${real(norm(vector), 4)}`, [end[0] + 38, end[1]]];
      this.reserve(text, beside);
      this.label(text, beside, COLOURS.ink);
    }
    this.pen.textAlign = "left";
    if (forces) this.label(`Largest force on a grid: ${real(forces, 4)}`, [10, 18], COLOURS.force);
    if (moments > 1e-9 * forces * length) this.label(`Largest moment on a grid: ${real(moments, 4)}`, [10, 33], COLOURS.moment);
    this.pen.textAlign = "center";
  }

  drawReference() {
    const { pen } = this;
    const [x, y] = this.reference.spot;
    pen.beginPath();
    for (const [dx, dy] of [[0, -9], [8, 0], [0, 9], [-8, 0]]) pen.lineTo(x + dx, y + dy);
    pen.fillStyle = COLOURS.ink;
    pen.fill();
    const beside = [x - 14 - pen.measureText(this.reference.id).width / 2, y - 8];
    this.reserve(this.reference.id, beside);
    this.label(this.reference.id, beside, COLOURS.ink);
  }

  drawFreeMotion({ turns, point, direction }) {
    const start = point.map((value, axis) => value + this.origin[axis]);
    const middle = dot(direction, minus(this.middle, start));
    const along = (size) => this.spot(start.map((value, axis) => value + (middle + size * this.radius) * direction[axis]));
    this.pen.setLineDash([12, 5, 2, 5]);
    this.line(along(-1.3), along(1.3), COLOURS.free, 2);
    this.pen.setLineDash([]);
    const [x, y] = along(1.4);
    const inside = [Math.max(70, Math.min(this.width - 70, x)), Math.max(45, Math.min(this.height - 12, y - 16))];
    this.label(turns ? "↻ free rotation" : "↔ free translation", inside, COLOURS.free);
  }
}
