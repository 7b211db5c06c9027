// The 3D view: a parallel projection on a canvas, with the reference at the origin.

const COLOURS = { ink: "#1b2430", leg: "#aab6c5", grid: "#1f5fa8", force: "#c8500a", moment: "#6b3fa0", free: "#b3261e" };
// Turn about z, then tilt towards the viewer, in radians.
const VIEWS = { iso: [-0.55, 0.5], xy: [0, Math.PI / 2], xz: [0, 0], yz: [-Math.PI / 2, 0] };
const MOST_LEGS = 250;
const LEGIBLE_LABELS = 24;

class View {
  constructor(describe) {
    Object.assign(this, { canvas: byId("view"), describe, cloud: [] });
    this.pen = this.canvas.getContext("2d");
    this.listen();
  }

  show(element, cloud) {
    Object.assign(this, { element, cloud, marked: null, applied: null });
    const points = [[0, 0, 0], ...cloud.map((grid) => grid.leg)];
    const bound = (pick) => [0, 1, 2].map((axis) => points.reduce((end, point) => pick(end, point[axis]), 0));
    const [low, high] = [bound(Math.min), bound(Math.max)];
    this.centre = low.map((value, axis) => (value + high[axis]) / 2);
    this.radius = largest(points.map((point) => norm(point.map((value, axis) => value - this.centre[axis])))) || 1;
    this.heaviest = largest(cloud.map((grid) => grid.weight)) || 1;
    // Multiples of the golden ratio thin a regular mesh without making stripes.
    this.some = cloud.filter((_, at) => (at * 0.6180339887) % 1 < MOST_LEGS / cloud.length);
    byId("thinned").textContent = this.some.length < cloud.length ? `Legs and arrows are drawn for ${this.some.length} of the grids.` : "";
    this.canvas.setAttribute("aria-label", `${element.label}: reference ${element.reference} and ${cloud.length} grids in 3D`);
    byId("labels").checked = cloud.length <= LEGIBLE_LABELS;
    this.look("iso");
  }

  look(name) {
    [this.turn, this.tilt] = VIEWS[name];
    this.zoom = 1;
    this.shift = [0, 0];
    this.mark(null);
  }

  listen() {
    const { canvas } = this;
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.onpointerleave = () => this.mark(null);
    canvas.onpointermove = (event) => {
      if (event.buttons && event.shiftKey) this.shift = [this.shift[0] + event.movementX, this.shift[1] + event.movementY];
      else if (event.buttons) this.rotate(event.movementX / 120, event.movementY / 120);
      const grid = event.buttons ? null : this.gridAt(event.offsetX, event.offsetY);
      if (event.buttons || grid !== this.marked) this.mark(grid);
    };
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.magnify(Math.exp(-event.deltaY / 600), [event.offsetX - this.width / 2, event.offsetY - this.height / 2]);
      this.mark(null);
    }, { passive: false });
    canvas.onkeydown = (event) => this.press(event);
    for (const button of document.querySelectorAll("[data-view]")) button.onclick = () => this.look(button.dataset.view);
    byId("labels").onchange = () => this.draw();
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  press(event) {
    const step = (by) => {
      const at = this.cloud.indexOf(this.marked);
      this.marked = this.cloud.at(at < 0 ? Math.min(by, 0) : (at + by) % this.cloud.length);
    };
    const action = {
      arrowleft: () => this.rotate(-0.12, 0), arrowright: () => this.rotate(0.12, 0),
      arrowup: () => this.rotate(0, -0.12), arrowdown: () => this.rotate(0, 0.12),
      "+": () => this.magnify(1.2), "=": () => this.magnify(1.2), "-": () => this.magnify(1 / 1.2),
      n: () => step(1), p: () => step(-1), 0: () => this.look("iso"),
    }[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
    this.mark(this.marked);
  }

  rotate(turn, tilt) {
    this.turn += turn;
    this.tilt = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, this.tilt + tilt));
  }

  magnify(factor, about = [0, 0]) {
    const zoom = Math.max(0.2, Math.min(1e5, this.zoom * factor));
    this.shift = this.shift.map((value, axis) => about[axis] + ((value - about[axis]) * zoom) / this.zoom);
    this.zoom = zoom;
  }

  gridAt(x, y) {
    let [best, reach] = [null, 12];
    for (const grid of [...this.cloud, this.reference]) {
      const distance = Math.hypot(grid.spot[0] - x, grid.spot[1] - y);
      if (distance < reach) [best, reach] = [grid, distance];
    }
    return best;
  }

  mark(grid) {
    this.marked = grid;
    this.draw();
    const tip = byId("tip");
    tip.hidden = !grid;
    if (!grid) return;
    tip.textContent = this.describe(grid);
    tip.style.left = `${Math.max(0, Math.min(grid.spot[0] + 12, this.width - tip.offsetWidth))}px`;
    tip.style.top = `${Math.max(0, Math.min(grid.spot[1] + 12, this.height - tip.offsetHeight))}px`;
  }

  // A direction on the screen, in the same length.
  flat(vector) {
    return [dot(vector, this.right), -dot(vector, this.up)];
  }

  spot(point) {
    const [x, y] = this.flat([point[0] - this.centre[0], point[1] - this.centre[1], point[2] - this.centre[2]]);
    return [this.width / 2 + this.shift[0] + x * this.scale, this.height / 2 + this.shift[1] + y * this.scale];
  }

  draw() {
    const { canvas, pen, cloud } = this;
    if (!cloud.length || !canvas.clientWidth) return;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    const density = Math.max(2, devicePixelRatio);
    [canvas.width, canvas.height] = [this.width * density, this.height * density];
    pen.scale(density, density);
    Object.assign(pen, { font: "11px system-ui, sans-serif", lineCap: "round", lineJoin: "round", textAlign: "center", textBaseline: "middle" });
    const [cos, sin] = [Math.cos(this.turn), Math.sin(this.turn)];
    this.right = [cos, -sin, 0];
    this.up = [sin * Math.sin(this.tilt), cos * Math.sin(this.tilt), Math.cos(this.tilt)];
    this.scale = (0.42 * this.height * this.zoom) / this.radius;
    this.reference = { id: this.element.reference, spot: this.spot([0, 0, 0]) };
    for (const grid of cloud) grid.spot = this.spot(grid.leg);

    for (const grid of this.some) this.line(this.reference.spot, grid.spot, COLOURS.leg, cloud.length > 100 ? 0.4 : 1);
    if (this.element.free) this.drawFreeMotion(this.element.free);
    this.drawGrids();
    if (this.applied) this.drawLoads();
    this.drawReference();
    this.drawAxes();
  }

  drawGrids() {
    const { pen, cloud } = this;
    const biggest = Math.max(1, Math.min(7, 70 / Math.sqrt(cloud.length)));
    Object.assign(pen, { fillStyle: COLOURS.grid, strokeStyle: COLOURS.grid, lineWidth: 1.5, globalAlpha: biggest > 2 ? 1 : 0.45 });
    for (const { spot: [x, y], weight } of cloud) {
      const size = biggest * Math.max(0.3, Math.sqrt(Math.abs(weight) / this.heaviest));
      if (weight <= 0) pen.strokeRect(x - size - 1, y - size - 1, 2 * size + 2, 2 * size + 2);
      else if (biggest <= 2) pen.fillRect(x - size / 2, y - size / 2, size, size);
      else this.circle(x, y, size).fill();
    }
    pen.globalAlpha = 1;
    if (this.marked) this.circle(...this.marked.spot, biggest + 5).stroke();
    // A label that would cover another is left to the pointer.
    const placed = [];
    for (const { id, spot: [x, y] } of byId("labels").checked ? this.some : []) {
      const half = pen.measureText(id).width / 2 + 1;
      if (placed.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 11)) continue;
      placed.push({ x, y, half });
      this.label(id, [x, y + biggest + 8], COLOURS.grid);
    }
  }

  drawLoads() {
    const { length } = this.element;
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
      if (end) this.label(`${name} = ${real(norm(vector), 4)}`, [end[0] + 38, end[1]], COLOURS.ink);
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
    this.label(this.reference.id, [x - 14 - pen.measureText(this.reference.id).width / 2, y - 8], COLOURS.ink);
  }

  drawFreeMotion({ turns, point, direction }) {
    const middle = dot(direction, this.centre.map((value, axis) => value - point[axis]));
    const along = (size) => this.spot(point.map((value, axis) => value + (middle + size * this.radius) * direction[axis]));
    this.pen.setLineDash([12, 5, 2, 5]);
    this.line(along(-1.3), along(1.3), COLOURS.free, 2);
    this.pen.setLineDash([]);
    const [x, y] = along(1.4);
    const inside = [Math.max(70, Math.min(this.width - 70, x)), Math.max(45, Math.min(this.height - 12, y - 16))];
    this.label(turns ? "↻ free rotation" : "↔ free translation", inside, COLOURS.free);
  }

  drawAxes() {
    const corner = [48, this.height - 44];
    BASIC_AXES.forEach((axis, at) => {
      const [x, y] = this.flat(axis);
      if (this.arrow(corner, axis, 28, "#566273", 1.2, 1)) this.label("XYZ"[at], [corner[0] + 37 * x, corner[1] + 37 * y], "#566273");
    });
    const span = 10 ** Math.floor(Math.log10((0.3 * this.width) / this.scale));
    const [right, y] = [this.width - 18, this.height - 16];
    this.line([right - span * this.scale, y], [right, y], "#566273", 1.5);
    this.label(real(span, 1), [right - (span * this.scale) / 2, y - 10], "#566273");
  }

  // Return where the arrow ends, or null if it is too short to see.
  arrow(from, vector, scale, colour, width, heads) {
    const [x, y] = this.flat(vector).map((value) => value * scale);
    const length = Math.hypot(x, y);
    if (length < 2) return null;
    const head = Math.min(4 + 2.5 * width, length / heads);
    const back = (distance, side) => [from[0] + x - (distance * x - side * y) / length, from[1] + y - (distance * y + side * x) / length];
    this.line(from, back(head / 2, 0), colour, width);
    this.pen.fillStyle = colour;
    for (let each = 0; each < heads; each++) {
      const tip = 0.8 * each * head;
      this.pen.beginPath();
      for (const corner of [back(tip, 0), back(tip + head, 0.42 * head), back(tip + head, -0.42 * head)]) this.pen.lineTo(...corner);
      this.pen.fill();
    }
    return back(0, 0);
  }

  line(from, to, strokeStyle, lineWidth) {
    const pen = Object.assign(this.pen, { strokeStyle, lineWidth });
    pen.beginPath();
    pen.moveTo(...from);
    pen.lineTo(...to);
    pen.stroke();
  }

  circle(x, y, radius) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    return this.pen;
  }

  label(text, [x, y], fillStyle) {
    Object.assign(this.pen, { fillStyle, strokeStyle: "#fffc", lineWidth: 3 });
    this.pen.strokeText(text, x, y);
    this.pen.fillText(text, x, y);
  }
}
