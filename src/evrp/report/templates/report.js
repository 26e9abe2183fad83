// Picking and filtering routes, and saving and printing sheets. The report reads well without it.
"use strict";

const MOST_FOUND_LISTED = 8;
const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function makeMap(onPick) {
  if (!one("#map-data")) return undefined;
  const map = new RouteMap(JSON.parse(one("#map-data").textContent), onPick);
  one("#picker").addEventListener("mouseover", (event) => map.pointAt(Number(event.target.closest("li")?.dataset.route)));
  for (const ending of ["mouseleave", "input"]) one("#picker").addEventListener(ending, () => map.pointAt());
  one("#tiles")?.addEventListener("change", () => {
    const wanted = one("#tiles [type=checkbox]").checked;
    one("#tiles div").hidden = !wanted;
    map.useTiles(wanted && one("#tiles [type=url]").value);
  });
  return map;
}

function exploreRoutes() {
  const routes = all(".sheet").map((sheet) => ({
    number: Number(sheet.dataset.route),
    sheet,
    names: [sheet.dataset.route, `route ${sheet.dataset.route}`, folded(sheet.dataset.vehicle)],
    rows: [...sheet.querySelectorAll(".stop[id]")],
    box: one(`#picker [value="${sheet.dataset.route}"]`),
  }));
  const textOf = new Map(routes.flatMap((route) => route.rows).map((row) => [row, searchText(row)]));
  const map = makeMap((number) => routes.find((route) => route.number === number).box.click());
  const numbers = (some) => some.map((route) => route.number);

  function update() {
    const wanted = folded(one("#find").value.trim());
    const trait = one("#trait").value;
    const named = (route) => route.names.includes(wanted);
    const searching = wanted && !routes.some(named);
    const found = new Set(searching ? [...textOf.keys()].filter((row) => textOf.get(row).includes(wanted)) : []);
    const shown = routes
      .filter((route) => !trait || route.sheet.dataset.traits.split(" ").includes(trait))
      .filter((route) => !wanted || named(route) || route.rows.some((row) => found.has(row)));
    const picked = shown.filter((route) => route.box?.checked);
    const listed = new Set(numbers(shown));
    for (const line of all("#routes [data-route]")) line.hidden = !listed.has(Number(line.dataset.route));
    listFound([...found], shown.length, routes.length);
    if (!map) return;
    map.fit(numbers(picked.length ? picked : shown.length < routes.length ? shown : []));
    map.show(numbers(shown), numbers(picked), found);
    for (const route of routes) route.box.closest("li").style.setProperty("--route", map.colourOf(route.number));
  }

  for (const control of all("#find, #trait, #picker")) control.addEventListener("input", update);
  one("#reset").addEventListener("click", () => {
    one("#find").value = one("#trait").value = "";
    for (const box of all("#picker input")) box.checked = false;
    update();
  });
  update();
}

function searchText(row) {
  return folded([...row.querySelectorAll(".who, .id, .remark, .carried, .phone")].map((part) => part.textContent).join(" "));
}

function listFound(rows, shown, total) {
  const links = rows.slice(0, MOST_FOUND_LISTED).map((row) => {
    const name = `${row.querySelector(".name").textContent} (route ${row.closest(".sheet").dataset.route})`;
    return Object.assign(document.createElement("a"), { textContent: name, href: `#${row.id}` });
  });
  const more = rows.length > links.length ? `and ${rows.length - links.length} more` : "";
  one("#found").replaceChildren(`${shown} of ${total} routes. `, ...links, more);
  one("#found").hidden = shown === total && !rows.length;
}

// A sheet saved alone has no script and nothing of the other routes.
function saveSheet(sheet) {
  const page = document.implementation.createHTMLDocument(sheet.querySelector("h2").firstChild.textContent.trim());
  page.documentElement.lang = "en";
  page.head.prepend(...all("meta, #sheet-style").map((part) => part.cloneNode(true)));
  page.body.append(sheet.cloneNode(true));
  for (const part of page.querySelectorAll(".planner")) part.remove();
  const file = new Blob(["<!DOCTYPE html>\n", page.documentElement.outerHTML], { type: "text/html" });
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: `${sheet.id}.html` }).click();
}

function printOnly(selector) {
  const parts = all("main, .sheet");
  for (const part of parts) part.classList.toggle("unprinted", !part.matches(selector));
  addEventListener("afterprint", () => parts.forEach((part) => part.classList.remove("unprinted")), { once: true });
  print();
}

for (const control of all(".scripted")) control.hidden = false;
for (const button of all("[data-save]")) button.addEventListener("click", () => saveSheet(button.closest(".sheet")));
for (const button of all("[data-print]")) button.addEventListener("click", () => printOnly(button.dataset.print));
if (one("#routes")) exploreRoutes();
