"use strict";
// Search, sort and page through the firms. Names reach the page only through textContent.
const byId = (name) => document.getElementById(`firm-${name}`);
const { page, digits, rows } = JSON.parse(byId("data").textContent);
const headings = [...byId("table").tHead.rows[0].cells];
const isText = (column) => digits[column] === null;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const firms = rows.map((cells) => ({ cells, text: folded(cells.filter((_, column) => isText(column)).join(" ")) }));
const formats = digits.map(
  (n) => new Intl.NumberFormat("en-US", { minimumFractionDigits: n ?? 0, maximumFractionDigits: n ?? 0 }),
);
const collator = new Intl.Collator("en", { numeric: true });
let start = 0;

function shown(cell, column) {
  if (isText(column)) return cell ?? "";
  return cell === null ? "–" : formats[column].format(cell).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
}

function show(from) {
  start = from;
  const words = folded(byId("search").value).split(/\s+/);
  const found = firms.filter((firm) => words.every((word) => firm.text.includes(word)));
  const end = Math.min(start + page, found.length);
  const body = byId("table").tBodies[0];
  body.replaceChildren();
  for (const firm of found.slice(start, end)) {
    const row = body.insertRow();
    firm.cells.forEach((cell, column) => {
      const textContent = shown(cell, column);
      const className = isText(column) ? (textContent.length < 20 ? "label short" : "label") : "";
      Object.assign(row.insertCell(), { textContent, className });
    });
  }
  const [first, last, all] = [start + 1, end, found.length].map((n) => n.toLocaleString("en-US"));
  byId("count").textContent = found.length ? `Firms ${first} to ${last} of ${all}.` : "No firm in this table matches.";
  byId("previous").disabled = start === 0;
  byId("next").disabled = end === found.length;
}

function sortBy(column) {
  const ascending = headings[column].getAttribute("aria-sort") !== "ascending";
  headings.forEach((heading) => heading.removeAttribute("aria-sort"));
  headings[column].setAttribute("aria-sort", ascending ? "ascending" : "descending");
  firms.sort((one, other) => {
    const [a, b] = [one.cells[column], other.cells[column]];
    if (a === null || b === null) return (a === null) - (b === null);
    return (ascending ? 1 : -1) * (isText(column) ? collator.compare(a, b) : a - b);
  });
  show(0);
}

headings.forEach((heading, column) => {
  const button = Object.assign(document.createElement("button"), { textContent: heading.textContent });
  heading.replaceChildren(button);
  heading.addEventListener("click", () => sortBy(column));
});
byId("search").addEventListener("input", () => show(0));
byId("previous").addEventListener("click", () => show(start - page));
byId("next").addEventListener("click", () => show(start + page));
byId("controls").hidden = false;
show(0);
