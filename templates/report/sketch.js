// Marks, lines and labels, drawn over a view in the pixels of the page.

const COLOURS = {
  ink: "#1b2430", soft: "#566273", leg: "#5f87b8", grid: "#1f5fa8", beam: "#46556b",
  force: "#c8500a", moment: "#6b3fa0", free: "#b3261e",
};
// Each status has a shape as well as a colour.
const MARKS = {
  error: { colour: "#cf2e24", shape: "cross" },
  differs: { colour: "#cf2e24", shape: "cross" },
  warning: { colour: "#d98a00", shape: "triangle" },
  "not checked": { colour: "#8256c2", shape: "diamond" },
  ok: { colour: "#15854a", shape: "circle" },
  context: { colour: "#66758a", shape: "square" },
};
const OUTLINES = {
  cross: [[0, -0.5], [0.7, -1.2], [1.2, -0.7], [0.5, 0], [1.2, 0.7], [0.7, 1.2], [0, 0.5], [-0.7, 1.2], [-1.2, 0.7], [-0.5, 0], [-1.2, -0.7], [-0.7, -1.2]],
  triangle: [[0, -1.35], [1.25, 0.9], [-1.25, 0.9]],
  diamond: [[0, -1.3], [1.15, 0], [0, 1.3], [-1.15, 0]],
  square: [[-0.85, -0.85], [0.85, -0.85], [0.85, 0.85], [-0.85, 0.85]],
};
for (const mark of Object.values(MARKS)) mark.pixel = pixelOfColour(mark.colour);

function drawMark(pen, [x, y], { colour, shape }, size) {
  pen.beginPath();
  if (shape === "circle") pen.arc(x, y, size, 0, 2 * Math.PI);
  else for (const [right, down] of OUTLINES[shape]) pen.lineTo(x + size * right, y + size * down);
  pen.closePath();
  Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: Math.min(2.5, size / 2) });
  if (size > 2.5) pen.stroke();
  pen.fill();
}

class Sketch {
  constructor(canvas) {
    Object.assign(this, { canvas, pen: canvas.getContext("2d"), labelBoxes: [] });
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

  ring([x, y], radius, strokeStyle) {
    Object.assign(this.circle(x, y, radius), { strokeStyle, lineWidth: 2 }).stroke();
  }

  // Return whether a label fits here, and keep the room for it. One that does not is left to the pointer.
  reserve(text, [x, y], height = 11) {
    const half = this.pen.measureText(text).width / 2 + (height - 9) / 2;
    const covers = (other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < (other.height + height) / 2;
    if (this.labelBoxes.some(covers)) return false;
    this.labelBoxes.push({ x, y, half, height });
    return true;
  }

  // A constraint's name on a small plate, above its mark or else below. It can be clicked like the mark.
  tag(target, filled = false) {
    const { pen } = this;
    const { element: { label: text, worst }, spot: [x, y] } = target;
    const colour = filled ? COLOURS.ink : MARKS[worst].colour;
    const middle = [y - 21, y + 21].find((each) => this.reserve(text, [x, each], 19));
    if (middle === undefined) return;
    this.labelBoxes.at(-1).target = target;
    const half = pen.measureText(text).width / 2 + 5;
    Object.assign(pen, { fillStyle: filled ? colour : "#fffffff0", strokeStyle: colour, lineWidth: 1 });
    pen.beginPath();
    pen.roundRect(x - half, middle - 8.5, 2 * half, 17, 4);
    pen.fill();
    pen.stroke();
    pen.fillStyle = filled ? "#fff" : COLOURS.ink;
    pen.fillText(text, x, middle + 0.5);
  }
}
