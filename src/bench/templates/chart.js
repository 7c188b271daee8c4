// Axes, lines and points in SVG. Text from the results goes in as text nodes only.

function draw(parent, tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

// An axis has a title, its ticks, and `place`, which maps a value to the range from 0 to 1.
function linearAxis(title, values) {
  const most = values.reduce((a, b) => Math.max(a, b), 1);
  const power = 10 ** Math.max(0, Math.floor(Math.log10(most / 5)));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => most / size <= 5);
  const steps = Math.ceil(most / step);
  const ticks = Array.from({ length: steps + 1 }, (_, index) => index * step);
  return { title, ticks, place: (value) => value / (steps * step) };
}

// Zero has no logarithm, so it lies on the edge, a step below the least other value.
function logAxis(title, values) {
  const positive = values.filter((value) => value > 0).sort((a, b) => a - b);
  const [least, most] = [positive[0] ?? 1, positive.at(-1) ?? 1];
  const factors = most / least < 100 ? [1, 2, 5] : [1];
  const marks = [];
  for (let power = -6; power <= 20; power++) marks.push(...factors.map((f) => Number(`${f}e${power}`)));
  const hasZero = positive.length < values.length;
  const first = marks.findLastIndex((mark) => mark <= least) - (hasZero ? 1 : 0);
  const last = Math.max(marks.findIndex((mark) => mark >= most), first + 1);
  const [low, high] = [marks[first], marks[last]];
  const ticks = marks.slice(first, last + 1);
  if (hasZero) ticks[0] = 0;
  return { title, ticks, place: (value) => Math.log(Math.max(value, low) / low) / Math.log(high / low) };
}

class Chart {
  constructor(parent, [width, height], xAxis, yAxis) {
    const [left, right, top, bottom] = [56, width - 16, 10, height - 38];
    const description = `${yAxis.title} against ${xAxis.title}`;
    this.svg = draw(parent, "svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description });
    this.x = (value) => left + xAxis.place(value) * (right - left);
    this.y = (value) => bottom - yAxis.place(value) * (bottom - top);
    const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;
    const write = (text, attributes) => draw(this.svg, "text", { "text-anchor": "middle", ...attributes }, text);
    for (const tick of xAxis.ticks) {
      draw(this.svg, "path", { class: "grid", d: `M${this.x(tick)} ${top}V${bottom}` });
      write(short(tick), { x: this.x(tick), y: bottom + 15 });
    }
    for (const tick of yAxis.ticks) {
      draw(this.svg, "path", { class: "grid", d: `M${left} ${this.y(tick)}H${right}` });
      write(short(tick), { x: left - 6, y: this.y(tick) + 4, "text-anchor": "end" });
    }
    write(xAxis.title, { x: (left + right) / 2, y: height - 4 });
    write(yAxis.title, { transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` });
    this.rising = `M${left} ${bottom}L${right} ${top}`;
  }

  diagonal() {
    draw(this.svg, "path", { class: "diagonal", d: this.rising });
  }

  line(points, color) {
    const corners = points.map(({ x, y }) => `${this.x(x)},${this.y(y)}`);
    draw(this.svg, "polyline", { color, points: corners.join(" ") });
  }

  dots(points, color, r) {
    for (const { x, y, name, note, solved } of points) {
      const kind = solved ? "solved" : "unsolved";
      const dot = draw(this.svg, "circle", { class: kind, color, r, cx: this.x(x), cy: this.y(y) });
      draw(dot, "title", {}, `${name}\n${note}`);
      dot.onclick = () => showFile(name);
    }
  }
}
