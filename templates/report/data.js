// The library's results, and the sums that turn them into one load case. Nothing is fitted here.

const byId = (id) => document.getElementById(id);

async function unpack(id) {
  const text = atob(byId(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

async function loadModel() {
  const content = await (await unpack("content")).json();
  const buffer = await (await unpack("numbers")).arrayBuffer();
  content.numbers = content.single ? new Float32Array(buffer) : new Float64Array(buffer);
  return content;
}

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const norm = (a) => Math.hypot(a[0], a[1], a[2]);
const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);
const BASIC_AXES = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];

// One entry for each independent grid. `shares[r]` is its part of the equation of REFC's r-th digit.
function cloudOf(element, numbers) {
  const { width, ids } = element;
  const take = (start, size) => Array.from(numbers.subarray(start, start + size));
  return ids.map((id, at) => {
    const weights = take(element.weights + at * width, width);
    const listed = weights.filter((weight) => !Number.isNaN(weight));
    const rows = element.shares === undefined ? [] : [...element.refc];
    return {
      id,
      leg: take(element.legs + at * 3, 3),
      weights: [...new Set(listed)],
      weight: listed.reduce((most, weight) => (Math.abs(weight) > Math.abs(most) ? weight : most), 0),
      components: weights.map((weight, place) => (Number.isNaN(weight) ? "" : place + 1)).join(""),
      axes: element.axes === undefined ? BASIC_AXES : [0, 3, 6].map((row) => take(element.axes + at * 9 + row, 3)),
      shares: rows.map((_, row) => take(element.shares + (row * ids.length + at) * width, width)),
      load: [0, 0, 0, 0, 0, 0],
    };
  });
}

// Add `size` of one local component (0 to 5) to a load in basic axes.
function addComponent(load, axes, component, size) {
  const first = component < 3 ? 0 : 3;
  for (let axis = 0; axis < 3; axis++) load[first + axis] += size * axes[component % 3][axis];
}

// Set each grid's load. Return the part of `applied` that REFC carries, and the grids' resultant.
function spread(element, cloud, applied) {
  const axes = element.referenceAxes || BASIC_AXES;
  const carried = [0, 0, 0, 0, 0, 0];
  const resultant = [0, 0, 0, 0, 0, 0];
  const sizes = [...element.refc].map((digit) => {
    const size = dot(axes[(digit - 1) % 3], applied.slice(digit < 4 ? 0 : 3));
    addComponent(carried, axes, digit - 1, size);
    return size;
  });
  for (const grid of cloud) {
    grid.load.fill(0);
    grid.shares.forEach((share, row) => {
      share.forEach((value, component) => addComponent(grid.load, grid.axes, component, value * sizes[row]));
    });
    grid.force = norm(grid.load);
    grid.load.forEach((value, component) => (resultant[component] += value));
    cross(grid.leg, grid.load).forEach((value, axis) => (resultant[3 + axis] += value));
  }
  return { carried, resultant };
}
