// The table of tasks: sorting, filtering and opening a row.

const byId = (id) => document.getElementById(id);
const tasks = [...byId("tasks").tBodies];
const labels = [...byId("totals").tBodies[0].rows].map((row) => row.dataset.label);

function addLabels(select) {
  select.append(...labels.map((label) => new Option(label, label)));
}

function filterTasks() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  const standing = byId("standing").value;
  const label = byId("configuration").value;
  for (const task of tasks) {
    const data = task.dataset;
    const text = `${data.name} ${data.answer} ${data.label}`.toLowerCase();
    const troubled = ["wrong", "undecided"].includes(data.standing) || "disputed" in data;
    const fits = standing === "trouble" ? troubled : ["", data.standing].includes(standing);
    task.hidden = !(fits && ["", data.label].includes(label) && words.every((w) => text.includes(w)));
  }
  byId("shown").value = `${tasks.filter((task) => !task.hidden).length} of ${tasks.length} shown`;
}

function sortTasks(header) {
  const descending = header.getAttribute("aria-sort") === "ascending";
  for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", descending ? "descending" : "ascending");
  const collator = new Intl.Collator("en", { numeric: true });
  const compare = header.classList.contains("number") ? (a, b) => a - b : collator.compare;
  const value = (task) => task.dataset[header.dataset.key];
  const sorted = [...tasks].sort((a, b) => compare(value(a), value(b)) * (descending ? -1 : 1));
  for (const task of sorted) byId("tasks").append(task);
}

function toggleDetail(task) {
  const detail = task.querySelector(".detail");
  detail.hidden = !detail.hidden;
  task.querySelector(".opener").setAttribute("aria-expanded", !detail.hidden);
}

function showFile(name) {
  byId("search").value = name;
  byId("standing").value = byId("configuration").value = "";
  filterTasks();
  byId("table").scrollIntoView();
}

addLabels(byId("configuration"));
for (const id of ["search", "standing", "configuration"]) byId(id).oninput = filterTasks;
for (const header of byId("tasks").tHead.rows[0].cells) header.onclick = () => sortTasks(header);
for (const opener of document.querySelectorAll(".opener")) {
  opener.onclick = () => toggleDetail(opener.closest("tbody"));
}
filterTasks();
