// Tables that show a page of their rows. Every text goes in as text, never as markup.

function make(tag, text = "", className = "") {
  const node = document.createElement(tag);
  node.textContent = text;
  node.className = className;
  return node;
}

const whole = (value) => (value == null ? "–" : value.toLocaleString("en"));
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const brief = (value) => (value == null ? "–" : value === 0 ? "0" : value.toExponential(1));

function real(value, digits = 6, noise = 0) {
  if (value == null) return "–";
  if (Math.abs(value) <= noise) return "0";
  const rounded = Number(value.toPrecision(digits));
  return Math.abs(rounded) < 1e-3 || Math.abs(rounded) >= 1e7 ? rounded.toExponential() : String(rounded);
}

// A cell is its text, or [text or node, class].
function tableRow(cells, tag = "td") {
  const row = make("tr");
  for (const cell of cells) {
    const [text, className] = Array.isArray(cell) ? cell : [cell, cell === "0" ? "zero" : ""];
    row.appendChild(make(tag, "", className)).append(text);
  }
  return row;
}

class PagedTable {
  constructor(id, pageSize, printSize) {
    Object.assign(this, { table: byId(id), pageSize, items: [], first: 0 });
    this.table.append(make("thead"), make("tbody"));
    this.range = make("span");
    this.buttons = [["‹", "Previous page", -1], ["›", "Next page", 1]].map(([sign, label, step]) => {
      const button = make("button", sign);
      button.setAttribute("aria-label", label);
      button.onclick = () => this.turnTo(this.first + step * pageSize);
      return button;
    });
    byId(`${id}-pager`).append(this.range, ...this.buttons);
    addEventListener("beforeprint", () => this.draw(0, printSize));
    addEventListener("afterprint", () => this.draw());
  }

  heading(cells) {
    this.table.tHead.replaceChildren(tableRow(cells, "th"));
    return [...this.table.tHead.rows[0].cells];
  }

  show(items, rowOf) {
    Object.assign(this, { items, rowOf });
    this.turnTo(0);
  }

  turnTo(index) {
    this.first = index - (index % this.pageSize);
    this.draw();
  }

  draw(first = this.first, size = this.pageSize) {
    const count = this.items.length;
    const stop = Math.min(first + size, count);
    this.table.tBodies[0].replaceChildren(...this.items.slice(first, stop).map((item) => this.rowOf(item)));
    this.range.textContent = stop - first < count ? `${whole(first + 1)}–${whole(stop)} of ${whole(count)}` : count ? "" : "None";
    this.buttons[0].disabled = first === 0;
    this.buttons[1].disabled = stop === count;
    for (const button of this.buttons) button.hidden = count <= size;
  }
}
