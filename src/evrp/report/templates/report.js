// Conveniences only: the report reads the same without them.
"use strict";

const all = (selector) => [...document.querySelectorAll(selector)];
const routeOf = (element) => element?.classList[0].slice("route-".length);
const nameOf = (row) => row.querySelector(".name").textContent;

function fadeOtherRoutes() {
  const pieces = all("main [class^='route-']");
  document.querySelector("main").addEventListener("mouseover", (event) => {
    const piece = event.target.closest("[class^='route-']");
    const card = piece?.closest(".card");
    for (const other of pieces) {
      const faded = card?.contains(other) && !other.matches("tr") && routeOf(other) !== routeOf(piece);
      other.classList.toggle("faded", Boolean(faded));
    }
  });
}

function linkMapToSheets() {
  for (const stops of all("#map .stops")) {
    stops.querySelectorAll("use").forEach((dot, position) => {
      const row = document.getElementById(`stop-${routeOf(stops)}-${position + 1}`);
      const tip = document.createElementNS(dot.namespaceURI, "title");
      tip.textContent = `${nameOf(row)}: route ${routeOf(stops)}, ${row.querySelector(".arrive").textContent}`;
      dot.append(tip);
      dot.addEventListener("click", () => (location.hash = row.id));
    });
  }
}

function findStops() {
  const box = document.getElementById("find");
  if (!box) return;
  const rows = all("tr.customer");
  box.list.append(...rows.map((row) => new Option("", nameOf(row))));
  box.addEventListener("change", () => {
    const wanted = box.value.trim().toLowerCase();
    const row =
      rows.find((each) => nameOf(each).toLowerCase() === wanted) ??
      rows.find((each) => nameOf(each).toLowerCase().includes(wanted));
    box.setCustomValidity(row ? "" : "No route has such a stop.");
    if (!row) box.reportValidity();
    else if (wanted) location.hash = row.id;
  });
}

function printSheets() {
  const parts = all("main, .sheet");
  for (const button of all("[data-print]")) {
    button.addEventListener("click", () => {
      for (const part of parts) part.classList.toggle("unprinted", !part.matches(button.dataset.print));
      print();
    });
  }
  addEventListener("afterprint", () => parts.forEach((part) => part.classList.remove("unprinted")));
}

fadeOtherRoutes();
linkMapToSheets();
findStops();
printSheets();
