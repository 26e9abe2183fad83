// Uses the report as a reader would, and writes down what happened.
const seen = {};
const texts = (selector) => all(selector).filter((each) => each.offsetParent).map((each) => each.textContent);
const listed = () => all("#routes tr[data-route]").filter((row) => !row.hidden).map((row) => row.dataset.route);
function enter(selector, value) {
  one(selector).value = value;
  one(selector).dispatchEvent(new Event("input"));
}

seen.flags = texts(".pin.flag");
seen.credit = one(".leaflet-control-attribution").textContent;
one("#picker [value='3']").click();
seen.pickedStops = texts(".pin:not(.depot, .station, .flag)");
one("#reset").click();
enter("#find", "CLÍNIC");
seen.found = { routes: listed(), links: texts("#found a") };
enter("#find", "route 1");
seen.byNumber = listed();
all(".pin").find((pin) => pin.textContent === "1").click();
seen.popup = one(".leaflet-popup-content b").textContent;
one(".pin.depot").dispatchEvent(new MouseEvent("mouseover", { bubbles: true }));
seen.tooltip = one(".leaflet-tooltip").textContent;
one("#reset").click();
seen.reset = listed();
const scale = () => one(".leaflet-control-scale-line").outerHTML;
const before = scale();
enter("#find", "3");
seen.rescaled = scale() !== before;

window.Blob = class { constructor(parts) { seen.saved = parts.join(""); } };
URL.createObjectURL = () => "#";
HTMLAnchorElement.prototype.click = () => {};
one("#route-1 [data-save]").click();
seen.images = document.images.length;
one("#tiles [type=url]").value = "data:,{z}/{x}/{y}";
one("#tiles [type=checkbox]").click();
seen.tiles = all(".leaflet-tile").map((tile) => tile.src);

const phone = Object.assign(document.createElement("iframe"), { width: 390, height: 4000, srcdoc: seen.saved });
phone.addEventListener("load", () => {
  const page = phone.contentDocument;
  const boxes = (selector) => [...page.querySelectorAll(selector)].map((each) => each.getBoundingClientRect());
  seen.phone = {
    width: page.documentElement.scrollWidth,
    timesEnd: Math.max(...boxes(".when").map((box) => box.right)),
    nameRoom: Math.min(...boxes(".who").map((box) => box.width)),
    buttonHeight: Math.min(...boxes(".links a").map((box) => box.height)),
  };
  document.documentElement.dataset.seen = encodeURIComponent(JSON.stringify(seen));
});
document.body.append(phone);
