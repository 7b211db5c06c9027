// The library's results, unpacked into one object for each constraint. Nothing is fitted here.

const byId = (id) => document.getElementById(id);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const minus = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
const norm = (a) => Math.hypot(a[0], a[1], a[2]);
const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);
const slice = (values, start, size) => Array.from(values.subarray(start, start + size));
const pointAt = (positions, index) => [positions[3 * index], positions[3 * index + 1], positions[3 * index + 2]];
const digitsOf = (mask) => [0, 1, 2, 3, 4, 5, 6].filter((component) => (mask >> component) & 1).join("");
const BASIC_AXES = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
// "context" is a constraint that the verdict does not cover.
const BADNESS = { error: 0, differs: 1, warning: 2, "not checked": 3, matches: 4, ok: 4, context: 5 };

async function unpack(id) {
  const text = atob(byId(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

// Undo packing.py: put each number's bytes together again, and sum the rows of differences.
function readArray(bytes, start, type, length, width) {
  const values = new { int32: Int32Array, float32: Float32Array, float64: Float64Array }[type](length);
  const target = new Uint8Array(values.buffer);
  const size = values.BYTES_PER_ELEMENT;
  for (let byte = 0, source = start; byte < size; byte++) {
    for (let index = byte; index < target.length; index += size) target[index] = bytes[source++];
  }
  if (width) for (let index = width; index < length; index++) values[index] += values[index - width];
  return values;
}

async function loadModel() {
  const [content, packed] = await Promise.all([unpack("content"), unpack("arrays")]);
  const [model, buffer] = await Promise.all([content.json(), packed.arrayBuffer()]);
  const bytes = new Uint8Array(buffer);
  const arrays = (model.arrays = {});
  let start = 0;
  for (const [name, ...shape] of model.layout) {
    arrays[name] = readArray(bytes, start, ...shape);
    start += arrays[name].byteLength;
  }
  const entries = model.names.map((_, index) => entryOf(model, index));
  addLinks(entries, arrays.conflictLinks, arrays.conflictGrids, "conflict", "conflict");
  addLinks(entries, arrays.chainLinks, arrays.chainGrids, "parent", "child");
  addLines(model, entries);
  // A support is of interest only where something conflicts with it.
  model.elements = entries.filter((entry) => entry.kind !== "support" || entry.links.length);
  model.folder = commonFolder(new Set(model.names.map(([, , , file]) => file ?? "")));
  return model;
}

function commonFolder([first = "", ...others]) {
  let folder = first.replace(/[^/\\]*$/, "");
  while (!others.every((file) => file.startsWith(folder))) folder = folder.replace(/[^/\\]*.$/s, "");
  return folder;
}

function entryOf(model, index) {
  const { arrays } = model;
  const [kind, element, label, file, line] = model.names[index];
  const measure = (values) => (Number.isNaN(values[index]) ? null : values[index]);
  const differences = model.comparisons.map(({ rows }) => rows[index]);
  const status = model.statuses[index] ?? "context";
  const findings = model.findings[index] ?? [];
  let worst = status;
  for (const each of [...differences, ...findings]) if (each && BADNESS[each[0]] < BADNESS[worst]) worst = each[0];
  const origin = pointAt(arrays.origins, index);
  return {
    index, kind, element, label, file, line, worst, differences,
    checked: status !== "context",
    findings,
    links: [],
    reference: arrays.hubs[index] || null,
    grids: measure(arrays.grids),
    equations: measure(arrays.equations),
    rank: measure(arrays.rank),
    conditioning: measure(arrays.conditioning),
    rigidBodyError: measure(arrays.rigid_body_error),
    origin: Number.isFinite(origin[0]) ? origin : null,
    isRbe3: index < arrays.widths.length,
    firstMember: arrays.memberStarts[index + 1] === undefined ? 0 : arrays.memberStarts[index],
    lastMember: (arrays.memberStarts[index + 1] ?? 0) - 1,
    firstLine: 0,
    lastLine: -1,
  };
}

// `forward` is what the second entry of a link is to the first, and `backward` the reverse.
function addLinks(entries, links, grids, forward, backward) {
  grids.forEach((grid, index) => {
    const [first, second] = [entries[links[4 * index]], entries[links[4 * index + 1]]];
    const [mask, gridCount] = [links[4 * index + 2], links[4 * index + 3]];
    first.links.push({ relation: forward, other: second, grid, mask, gridCount });
    if (first !== second) second.links.push({ relation: backward, other: first, grid, mask, gridCount });
  });
}

// `model.positions` has every member and then every origin, from the middle of the mesh.
// `model.lines` has the pairs of them that draw the constraints.
function addLines(model, entries) {
  const { legs, ties, memberGrids } = model.arrays;
  const { middle } = model.mesh;
  const positions = (model.positions = new Float64Array(legs.length + 3 * entries.length).fill(NaN));
  const lines = (model.lines = new Int32Array(ties.length + 2 * memberGrids.length));
  let [count, tie] = [0, 0];
  const add = (from, to) => {
    lines[2 * count] = from;
    lines[2 * count++ + 1] = to;
  };
  for (const entry of entries) {
    entry.hub = memberGrids.length + entry.index;
    entry.firstLine = count;
    for (let axis = 0; entry.origin && axis < 3; axis++) {
      const origin = (positions[3 * entry.hub + axis] = entry.origin[axis] - middle[axis]);
      for (let member = entry.firstMember; member <= entry.lastMember; member++) {
        positions[3 * member + axis] = origin + legs[3 * member + axis];
      }
    }
    if (entry.kind === "MPC") {
      for (; ties[tie] <= entry.lastMember; tie += 2) add(ties[tie], ties[tie + 1]);
    } else if (entry.kind !== "support") {
      for (let member = entry.firstMember; member <= entry.lastMember; member++) add(entry.hub, member);
    }
    entry.lastLine = count - 1;
  }
}

// The middles of a constraint's lines, but for lines without length.
function* middlesOf({ positions, lines }, element) {
  for (let line = element.firstLine; line <= element.lastLine; line++) {
    const [from, to] = [pointAt(positions, lines[2 * line]), pointAt(positions, lines[2 * line + 1])];
    if (norm(minus(from, to))) yield from.map((value, axis) => (value + to[axis]) / 2);
  }
}

// Where a constraint's marks stand. A set of MPCs may have many.
function anchorsOf(model, element) {
  const hub = pointAt(model.positions, element.hub);
  if (element.isRbe3) return [hub];
  if (element.kind !== "MPC" && element.kind !== "support") {
    // What it hangs on has its own mark on the grid that they share.
    const sharesHub = element.links.some(({ grid }) => grid === element.reference);
    return [(sharesHub && middlesOf(model, element).next().value) || hub];
  }
  const anchors = [];
  for (let member = element.firstMember; member <= element.lastMember; member++) {
    const position = pointAt(model.positions, member);
    if (model.arrays.memberMasks[2 * member] && !Number.isNaN(position[0])) anchors.push(position);
  }
  return anchors.length ? anchors : [hub];
}

const gridIdsOf = (model, element) => model.arrays.memberGrids.subarray(element.firstMember, element.lastMember + 1);

// One object for each grid of a constraint. `leg` is NaN for a point that has no position.
function membersOf(model, element) {
  const { legs, memberMasks } = model.arrays;
  return Array.from(gridIdsOf(model, element), (id, offset) => {
    const member = element.firstMember + offset;
    const [held, followed] = [digitsOf(memberMasks[2 * member]), digitsOf(memberMasks[2 * member + 1])];
    return { id, leg: pointAt(legs, member), position: pointAt(model.positions, member), held, followed };
  });
}

// The equations that are stored term by term, each as a list of [grid, component, coefficient].
function equationsOf(model, element) {
  const { equationStarts, termStarts, termGrids, termComponents, coefficients } = model.arrays;
  const equations = [];
  for (let row = equationStarts[element.index]; row < equationStarts[element.index + 1]; row++) {
    const terms = [];
    for (let term = termStarts[row]; term < termStarts[row + 1]; term++) {
      terms.push([termGrids[term], termComponents[term], coefficients[term]]);
    }
    equations.push(terms);
  }
  return equations;
}
