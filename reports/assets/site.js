// Every page is whole without this. It adds zooming, sorting, filtering and the search for a serial number.
"use strict";

const FEWEST_ROWS_TO_FILTER = 6;
const NARROW_CHART = 400;
const PLOT_OPTIONS = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  doubleClick: "reset",
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "autoScale2d", "resetScale2d"]],
  toImageButtonOptions: { format: "svg" },
};

// As in the store, letter case and spaces do not count.
const plain = (text) => text.normalize("NFKC").toLowerCase().replace(/\s/g, "");

function makeZoomable(figure) {
  const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
  const live = figure.appendChild(Object.assign(document.createElement("div"), { className: "live" }));
  // At full size, a phone would give each entry of the legend a line of its own.
  if (live.clientWidth < NARROW_CHART) layout.legend.font = { size: 10 };
  Plotly.newPlot(live, data, layout, PLOT_OPTIONS);
}

function makeSortable(table) {
  const headings = [...table.tHead.rows[0].cells];
  const collator = new Intl.Collator(undefined, { numeric: true });
  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    button.addEventListener("click", () => {
      const sign = heading.ariaSort === "ascending" ? -1 : 1;
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      const isNumeric = heading.classList.contains("n");
      const keyed = [...table.tBodies[0].rows].map((row) => {
        const text = row.cells[column]?.textContent.trim() ?? "";
        return { row, key: isNumeric ? parseFloat(text.replace("−", "-")) : text };
      });
      // A missing number goes last either way.
      const byNumber = (a, b) => isNaN(a.key) - isNaN(b.key) || sign * (a.key - b.key);
      keyed.sort(isNumeric ? byNumber : (a, b) => sign * collator.compare(a.key, b.key));
      table.tBodies[0].replaceChildren(...keyed.map(({ row }) => row));
    });
  });
}

function makeFilterable(table) {
  const rows = [...table.tBodies[0].rows];
  const sought = table.id === "units" ? new URLSearchParams(location.search).get("serial") : null;
  if (sought) {
    const found = rows.find((row) => plain(row.cells[0].textContent) === plain(sought));
    if (found) return location.replace(found.querySelector("a").href);
  } else if (rows.length < FEWEST_ROWS_TO_FILTER) {
    return;
  }
  const box = Object.assign(document.createElement("input"), {
    type: "search",
    className: "filter",
    placeholder: "Filter",
    ariaLabel: "Filter the table",
    value: sought ?? "",
  });
  const count = document.createElement("small");
  const texts = rows.map((row) => [...row.cells].map((cell) => plain(cell.textContent)).join("\n"));
  const apply = () => {
    const words = box.value.split(/\s+/).map(plain);
    rows.forEach((row, n) => (row.hidden = !words.every((word) => texts[n].includes(word))));
    count.textContent = box.value && ` ${rows.filter((row) => !row.hidden).length} of ${rows.length}`;
  };
  box.addEventListener("input", apply);
  table.parentElement.before(box, count);
  apply();
}

document.documentElement.classList.add("scripts");
for (const figure of document.querySelectorAll("figure.chart")) {
  const folded = figure.closest("details");
  if (folded) folded.addEventListener("toggle", () => makeZoomable(figure), { once: true });
  else makeZoomable(figure);
}
for (const table of document.querySelectorAll("table.sortable")) {
  makeSortable(table);
  makeFilterable(table);
}
