// What both 3D views share: a parallel projection on a canvas, and its controls.

// Turn about z, then tilt towards the viewer, in radians.
const VIEWS = { iso: [-0.55, 0.5], xy: [0, Math.PI / 2], xz: [0, 0], yz: [-Math.PI / 2, 0] };
// A larger surface takes too long to try from several directions.
const MOST_TRIED_FACES = 20000;

// An RBE3's legs are thin, a rigid element's are thick, and an MPC's are dashed.
function lineStyleOf(element, pixel, weight = 1) {
  const isThin = element.isRbe3 || element.kind === "MPC";
  return { pixel, width: weight * (isThin ? 1.2 : 2.4), dashed: element.kind === "MPC" };
}

// A view supplies framed(), paint(), annotate(), targets(), describe(target) and open(target).
// A target is something that the pointer can find: it has a `position`.
class Stage extends Sketch {
  constructor(canvasId, tipId, model) {
    super(byId(canvasId));
    Object.assign(this, { model, tip: byId(tipId), raster: new Raster(), marked: null });
    this.listen();
  }

  // Choose the 3D view among the corners of a box: the one from which most of these positions show.
  chooseHome(faces, positions, tilts) {
    this.home = VIEWS.iso;
    if (!faces.cells.length || faces.cells.length > 4 * MOST_TRIED_FACES) return;
    const raster = new Raster();
    let best = 0;
    for (const tilt of tilts) {
      for (const quarter of [0, 1, -1, 2]) {
        [this.turn, this.tilt] = [VIEWS.iso[0] + (quarter * Math.PI) / 2, tilt];
        this.fit(this.framed());
        raster.begin(160, 160, 1, this.camera(80, 80, 140 / Math.max(this.spans[0], this.spans[1])));
        raster.faces(faces, false);
        const score = 1 + raster.countVisible(positions.flat()) / positions.length;
        // The usual view stays unless another is clearly better.
        if (score > 1.1 * best) [best, this.home] = [score, [this.turn, this.tilt]];
      }
    }
  }

  look(name) {
    [this.turn, this.tilt] = name === "iso" ? this.home : VIEWS[name];
    this.fit(this.framed());
    this.draw();
  }

  // Centre and scale the view on these arrays of positions.
  fit(framed) {
    this.orient();
    const axes = [this.right, this.up, this.towards];
    const [low, high] = [[Infinity, Infinity, Infinity], [-Infinity, -Infinity, -Infinity]];
    axes.forEach(([x, y, z], axis) => {
      for (const positions of framed) {
        for (let index = 0; index < positions.length; index += 3) {
          const along = x * positions[index] + y * positions[index + 1] + z * positions[index + 2];
          if (along < low[axis]) low[axis] = along;
          if (along > high[axis]) high[axis] = along;
        }
      }
      if (low[axis] > high[axis]) low[axis] = high[axis] = 0;
    });
    this.centre = [0, 1, 2].map((column) => axes.reduce((sum, row, axis) => sum + (row[column] * (low[axis] + high[axis])) / 2, 0));
    const spans = minus(high, low);
    this.spans = spans.map((span) => Math.max(span, norm(spans) / 20 || 1));
    this.zoom = 1;
    this.marked = null;
  }

  orient() {
    const [cos, sin] = [Math.cos(this.turn), Math.sin(this.turn)];
    this.right = [cos, -sin, 0];
    this.up = [sin * Math.sin(this.tilt), cos * Math.sin(this.tilt), Math.cos(this.tilt)];
    this.towards = cross(this.right, this.up);
  }

  listen() {
    const { canvas } = this;
    let travel = 0;
    canvas.oncontextmenu = (event) => event.preventDefault();
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      travel = 0;
    };
    canvas.onpointerleave = () => this.marked && this.mark(null);
    canvas.onpointermove = (event) => {
      if (!event.buttons) {
        const target = this.targetAt(event.offsetX, event.offsetY);
        if (target !== this.marked) this.mark(target);
        return;
      }
      travel += Math.hypot(event.movementX, event.movementY);
      if (event.shiftKey || event.buttons > 1) this.pan(event.movementX, event.movementY);
      else this.rotate(event.movementX / 120, event.movementY / 120);
      this.drawMoving();
    };
    canvas.onclick = (event) => {
      const target = travel < 4 && this.targetAt(event.offsetX, event.offsetY);
      if (target) this.open(target);
    };
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.magnify(Math.exp(-event.deltaY / 600), [event.offsetX - this.width / 2, event.offsetY - this.height / 2]);
      this.drawMoving();
    }, { passive: false });
    canvas.onkeydown = (event) => this.press(event);
    for (const button of canvas.parentNode.querySelectorAll("[data-view]")) button.onclick = () => this.look(button.dataset.view);
    new ResizeObserver(() => (canvas.clientWidth !== this.width || canvas.clientHeight !== this.height) && this.draw()).observe(canvas);
  }

  press(event) {
    const step = (by) => {
      const targets = this.targets();
      const index = targets.indexOf(this.marked);
      this.marked = targets.at(index < 0 ? Math.min(by, 0) : (index + by) % targets.length) ?? null;
    };
    const arrow = (x, y) => () => (event.shiftKey ? this.pan(30 * x, 30 * y) : this.rotate(0.12 * x, 0.12 * y));
    const action = {
      arrowleft: arrow(-1, 0), arrowright: arrow(1, 0), arrowup: arrow(0, -1), arrowdown: arrow(0, 1),
      "+": () => this.magnify(1.2), "=": () => this.magnify(1.2), "-": () => this.magnify(1 / 1.2),
      n: () => step(1), p: () => step(-1), 0: () => this.look("iso"), enter: () => this.marked && this.open(this.marked),
    }[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
    this.draw();
  }

  rotate(turn, tilt) {
    this.turn += turn;
    this.tilt += tilt;
  }

  // Panning moves the centre, so that the view always turns about its own middle.
  pan(x, y) {
    this.centre = this.centre.map((value, axis) => value - (x * this.right[axis] - y * this.up[axis]) / this.scale);
  }

  magnify(factor, [x, y] = [0, 0]) {
    const zoom = Math.max(0.05, Math.min(1e5, this.zoom * factor));
    const share = 1 - this.zoom / zoom;
    this.pan(-x * share, -y * share);
    this.zoom = zoom;
  }

  get scale() {
    return this.zoom * this.filled * Math.min(this.width / this.spans[0], this.height / this.spans[1]);
  }

  // The matrix for a raster that has the centre at pixel (x, y).
  camera(x, y, scale) {
    return [this.right, this.up.map((value) => -value), this.towards].map((direction, axis) => {
      const row = direction.map((value) => value * scale);
      return [...row, [x, y, 0][axis] - dot(row, this.centre)];
    });
  }

  // A direction on the screen, in the same length.
  flat(vector) {
    return [dot(vector, this.right), -dot(vector, this.up)];
  }

  spot(position) {
    const [x, y] = this.flat(minus(position, this.centre));
    return [this.width / 2 + x * this.scale, this.height / 2 + y * this.scale];
  }

  isInside([x, y]) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  targetAt(x, y) {
    let [best, reach] = [null, 12];
    for (const target of this.targets()) {
      const distance = target.spot ? Math.hypot(target.spot[0] - x, target.spot[1] - y) : Infinity;
      if (distance < reach) [best, reach] = [target, distance];
    }
    const isUnder = (box) => box.target && Math.abs(box.x - x) < box.half && Math.abs(box.y - y) < box.height / 2;
    return best ?? this.labelBoxes.find(isUnder)?.target ?? null;
  }

  // While the view moves it is drawn with fewer pixels, and once for each frame at most.
  drawMoving() {
    this.marked = null;
    cancelAnimationFrame(this.frame);
    clearTimeout(this.rest);
    this.frame = requestAnimationFrame(() => {
      this.draw(1);
      this.rest = setTimeout(() => this.draw(), 200);
    });
  }

  draw(density = 2) {
    const { canvas } = this;
    if (!this.centre || !canvas.clientWidth) return;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [this.width * density, this.height * density];
    this.orient();
    const camera = this.camera(canvas.width / 2, canvas.height / 2, this.scale * density);
    this.raster.begin(canvas.width, canvas.height, density, camera);
    for (const target of this.targets()) target.spot = this.spot(target.position);
    this.paint(this.raster);
    this.mark(this.marked);
  }

  // Draw what lies over the mesh, with this target pointed out.
  mark(target) {
    const { pen, tip, raster } = this;
    this.marked = target;
    if (!raster.image || !this.canvas.clientWidth) return;
    pen.putImageData(raster.image, 0, 0);
    pen.setTransform(raster.density, 0, 0, raster.density, 0, 0);
    Object.assign(pen, { font: "11px system-ui, sans-serif", lineCap: "round", lineJoin: "round", textAlign: "center", textBaseline: "middle" });
    this.labelBoxes = [];
    this.annotate();
    this.drawAxes();
    this.canvas.style.cursor = target?.element ? "pointer" : "";
    tip.hidden = !target;
    if (!target) return;
    this.ring(target.spot, 12, COLOURS.grid);
    tip.textContent = this.describe(target);
    tip.style.left = `${Math.max(0, Math.min(target.spot[0] + 14, this.width - tip.offsetWidth))}px`;
    tip.style.top = `${Math.max(0, Math.min(target.spot[1] + 14, this.height - tip.offsetHeight))}px`;
  }

  paintBeams(raster, { positions, cells }) {
    const style = { pixel: pixelOfColour(COLOURS.beam), width: cells.length > 400 ? 0.9 : 2 };
    raster.lines(raster.project(positions), cells, 0, cells.length / 2 - 1, style);
  }

  drawAxes() {
    const corner = [48, this.height - 44];
    BASIC_AXES.forEach((axis, index) => {
      const [x, y] = this.flat(axis);
      if (this.arrow(corner, axis, 28, COLOURS.soft, 1.2, 1)) this.label("XYZ"[index], [corner[0] + 37 * x, corner[1] + 37 * y], COLOURS.soft);
    });
    const span = 10 ** Math.floor(Math.log10((0.3 * this.width) / this.scale));
    const [right, y] = [this.width - 18, this.height - 16];
    this.line([right - span * this.scale, y], [right, y], COLOURS.soft, 1.5);
    this.label(real(span, 1), [right - (span * this.scale) / 2, y - 10], COLOURS.soft);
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
}
