// The cactus plot, the scatter plot and the growth curves.

const PALETTE = ["#2f7ed8", "#e08a00", "#12a079", "#c2599b", "#7a62d6", "#4bb4d6", "#8c6d46", "#7f8794"];
const [LARGE, SMALL] = [[560, 340], [270, 200]];
const colorOf = (label) => PALETTE[labels.indexOf(label) % PALETTE.length];

function element(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function explainAbsence(parent, textContent) {
  element(parent, "p", { className: "quiet", textContent });
}

// One point a task, with the chosen measure as its `y`.
function measured() {
  return tasks.map(({ dataset: data }) => {
    const y = Number(data[byId("measure").value]);
    const solved = ["correct", "unchecked"].includes(data.standing) && data.verdict !== "unknown";
    return { name: data.name, label: data.label, y, solved, note: `${data.label}: ${data.answer}, ${y}` };
  });
}

function drawCactus(parent, points, unit) {
  const curves = labels.map((label) =>
    points
      .filter((point) => point.solved && point.label === label)
      .sort((a, b) => a.y - b.y)
      .map((point, index) => ({ ...point, x: index + 1 })));
  const all = curves.flat();
  if (all.length === 0) return explainAbsence(parent, "No task was solved.");
  const xAxis = linearAxis("tasks solved", all.map((point) => point.x));
  const chart = new Chart(parent, LARGE, xAxis, logAxis(unit, all.map((point) => point.y)));
  curves.forEach((curve, index) => {
    chart.line(curve, colorOf(labels[index]));
    chart.dots(curve, colorOf(labels[index]), 2);
  });
}

function drawScatter(parent, points, unit) {
  if (labels.length < 2) return explainAbsence(parent, "Give --solver twice to set two solvers side by side.");
  const [across, up] = [byId("scatter-x").value, byId("scatter-y").value];
  const partners = new Map(points.filter((p) => p.label === across).map((p) => [p.name, p]));
  const pairs = points.filter((p) => p.label === up && partners.has(p.name)).map((point) => {
    const { y: x, solved, note } = partners.get(point.name);
    return { ...point, x, solved: solved && point.solved, note: `${point.note}\n${note}` };
  });
  const values = pairs.flatMap((pair) => [pair.x, pair.y]);
  const chart = new Chart(parent, LARGE, logAxis(`${across}: ${unit}`, values), logAxis(`${up}: ${unit}`, values));
  chart.diagonal();
  chart.dots(pairs, colorOf(up), 3.5);
}

// The file `sums-20.async` is size 20 of the family `sums`.
function families(points) {
  const found = new Map();
  for (const point of points) {
    const [, family, size] = point.name.match(/^(.+)-(\d{1,15})\.async$/is) ?? [];
    if (!family) continue;
    if (!found.has(family)) found.set(family, []);
    found.get(family).push({ ...point, x: Number(size) });
  }
  const grows = ([, members]) => members.some((member) => member.x !== members[0].x);
  return [...found].filter(grows).sort(([a], [b]) => a.localeCompare(b));
}

function drawGrowth(parent, points, unit) {
  for (const [family, members] of families(points)) {
    const figure = element(parent, "figure");
    element(figure, "figcaption", { textContent: family });
    const xAxis = logAxis("size", members.map((member) => member.x));
    const chart = new Chart(figure, SMALL, xAxis, logAxis(unit, members.map((member) => member.y)));
    for (const label of labels) {
      const curve = members.filter((member) => member.label === label).sort((a, b) => a.x - b.x);
      chart.line(curve.filter((member) => member.solved), colorOf(label));
      chart.dots(curve, colorOf(label), 3);
    }
  }
  if (!parent.firstChild) explainAbsence(parent, "Files named like sums-10.async and sums-20.async form a family. This suite has none.");
}

function drawPlots() {
  const unit = byId("measure").selectedOptions[0].text;
  for (const [id, drawPlot] of [["cactus", drawCactus], ["scatter", drawScatter], ["growth", drawGrowth]]) {
    byId(id).replaceChildren();
    drawPlot(byId(id), measured(), unit);
  }
}

for (const label of labels) {
  const entry = element(byId("legend"), "span");
  element(entry, "span", { className: "swatch" }).style.background = colorOf(label);
  entry.append(label);
}
addLabels(byId("scatter-x"));
addLabels(byId("scatter-y"));
byId("scatter-y").value = labels[1];
byId("scatter-y").parentElement.hidden = labels.length < 2;
for (const id of ["measure", "scatter-x", "scatter-y"]) byId(id).oninput = drawPlots;
drawPlots();
