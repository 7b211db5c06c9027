// An RBE3's weights and load shares, and the sums that turn them into one load case.

function axesAt(arrays, slot) {
  return slot < 0 ? BASIC_AXES : [0, 3, 6].map((row) => slice(arrays.axes, 9 * slot + row, 3));
}

function rbe3Of({ arrays, freeMotions }, { index }) {
  return {
    refc: digitsOf(arrays.refcMasks[index]),
    width: arrays.widths[index],
    length: arrays.lengths[index],
    axes: axesAt(arrays, arrays.referenceAxes[index]),
    solved: arrays.shareStarts[index + 1] > arrays.shareStarts[index],
    free: freeMotions[index],
  };
}

// One object for each independent grid. `shares[r]` is its part of the equation of REFC's r-th digit.
function cloudOf(model, element, { refc, width, solved }) {
  const { arrays } = model;
  const members = membersOf(model, element);
  const rows = solved ? [...refc] : [];
  return members.map((grid, offset) => {
    const weights = slice(arrays.weights, arrays.weightStarts[element.index] + offset * width, width);
    const listed = weights.filter((weight) => !Number.isNaN(weight));
    const shareStart = (row) => arrays.shareStarts[element.index] + (row * members.length + offset) * width;
    return Object.assign(grid, {
      weights: [...new Set(listed)],
      weight: listed.reduce((most, weight) => (Math.abs(weight) > Math.abs(most) ? weight : most), 0),
      components: weights.map((weight, column) => (Number.isNaN(weight) ? "" : column + 1)).join(""),
      axes: axesAt(arrays, arrays.memberAxes[element.firstMember + offset]),
      shares: rows.map((_, row) => slice(arrays.shares, shareStart(row), width)),
      load: [0, 0, 0, 0, 0, 0],
    });
  });
}

// Add `size` of one local component (0 to 5) to a load in basic axes.
function addComponent(load, axes, component, size) {
  const first = component < 3 ? 0 : 3;
  for (let axis = 0; axis < 3; axis++) load[first + axis] += size * axes[component % 3][axis];
}

// Set each grid's load. Return the part of `applied` that REFC carries, and the grids' resultant.
function spread({ refc, axes }, cloud, applied) {
  const carried = [0, 0, 0, 0, 0, 0];
  const resultant = [0, 0, 0, 0, 0, 0];
  const sizes = [...refc].map((digit) => {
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
