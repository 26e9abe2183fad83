// The map that pans and zooms. It takes names and times from the sheets, and only ever as text.
"use strict";

const STREET_WIDTH_PX = 1.7;
const SERVICE_ROADS_FROM_ZOOM = 14;
const STREETS_WIDEN_FROM_ZOOM = 13;
const NAMES_FROM_ZOOM = 15.5;
const NAME_SPACING_PX = 90;
const MOST_NUMBERED_STOPS = 150;
const FLAG_SIZE_PX = 22;
const OSM_CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';

class RouteMap {
  constructor(plan, onPick) {
    this.plan = plan;
    this.map = L.map("map", {
      ...(plan.globe ? { maxZoom: 19 } : { crs: L.CRS.Simple, minZoom: -30, maxZoom: 30 }),
      renderer: L.canvas({ tolerance: 5 }),
      scrollWheelZoom: false,
      zoomSnap: 0.25,
    });
    this.routes = new Map(plan.routes.map((route) => [route.number, this.routeLayers(route, onPick)]));
    this.pins = L.layerGroup().addTo(this.map);
    this.flags = L.layerGroup().addTo(this.map);
    this.flagged = [];
    this.halo = L.polyline([], { weight: 7, opacity: 0.7, interactive: false });
    this.whole = L.latLngBounds(this.decode(plan.frame));
    this.fit([]);
    this.drawLandmarks();
    if (plan.streets.length) this.drawStreets();
    if (plan.on_roads) this.map.attributionControl.addAttribution(OSM_CREDIT);
    L.control.scale({ imperial: false }).addTo(this.map);
    this.map.on("zoomend", () => this.drawFlags());
    // The wheel scrolls the page until the reader turns to the map.
    this.map.on("mousedown focus", () => this.map.scrollWheelZoom.enable());
    this.map.on("mouseout", () => this.map.scrollWheelZoom.disable());
  }

  // Points come as whole steps in x and y, each from the point before.
  decode(steps) {
    const points = [];
    for (let k = 0, x = 0, y = 0; k < steps.length; k += 2) {
      x += steps[k];
      y += steps[k + 1];
      points.push(L.latLng(y * this.plan.step, x * this.plan.step));
    }
    return points;
  }

  routeLayers(route, onPick) {
    const line = L.polyline(this.decode(route.line)).bindTooltip(`Route ${route.number}`, { sticky: true });
    line.on("click", () => onPick(route.number));
    const stops = this.decode(route.stops).map((at, k) => {
      const row = document.getElementById(`stop-${route.number}-${k + 1}`);
      const dot = L.circleMarker(at, { fillOpacity: 1 }).bindPopup(() => stopCard(route.number, row));
      return { at, row, dot, number: k + 1, missed: row.classList.contains("late") };
    });
    const away = (stop) => this.map.distance(line.getLatLngs()[0], stop.at);
    const farthestFirst = [...stops].sort((a, b) => away(b) - away(a));
    return { ...route, ownColour: route.colour, line, stops, farthestFirst, pick: () => onPick(route.number) };
  }

  // Draw the `shown` routes, the `picked` ones on top with their stops numbered, and ring `found` rows.
  show(shown, picked, found) {
    const routes = shown.map((number) => this.routes.get(number));
    const strong = picked.length ? picked.map((number) => this.routes.get(number)) : routes;
    const count = strong.reduce((sum, route) => sum + route.stops.length, 0);
    const numbered = (picked.length || strong.length === 1) && count <= MOST_NUMBERED_STOPS;
    const weight = count > MOST_NUMBERED_STOPS ? 2 : 3;
    this.tellApart(strong);
    this.pins.clearLayers();
    for (const route of routes.filter((each) => !strong.includes(each))) {
      this.pins.addLayer(route.line.setStyle({ color: route.colour, weight: 1.5, opacity: 0.12 }));
    }
    for (const route of strong) this.pins.addLayer(route.line.setStyle({ color: route.colour, weight, opacity: 0.9 }));
    for (const route of strong) {
      for (const stop of route.stops) this.drawStop(route, stop, numbered, weight + 1.5, found.has(stop.row));
    }
    this.flagged = numbered ? [] : strong;
    this.drawFlags();
  }

  // Colours repeat in a large plan, so where two of these routes share one, the second takes the most unlike spare.
  tellApart(routes) {
    for (const route of this.routes.values()) route.colour = route.ownColour;
    const spare = new Set(this.plan.routes.map((route) => route.colour));
    const repeats = routes.filter((route) => !spare.delete(route.colour));
    for (const route of repeats.slice(0, spare.size)) {
      const unlikeness = (colour) => Math.min(...routes.map((other) => colourDistance(colour, other.colour)));
      [route.colour] = [...spare].sort((a, b) => unlikeness(b) - unlikeness(a));
      spare.delete(route.colour);
    }
  }

  colourOf(number) {
    return this.routes.get(number).colour;
  }

  // Thicken this route, or none.
  pointAt(number) {
    const route = this.routes.get(number);
    this.halo.remove();
    if (route) this.halo.setLatLngs(route.line.getLatLngs()).setStyle({ color: route.colour }).addTo(this.map);
  }

  drawStop(route, stop, numbered, radius, found) {
    if (found) this.pins.addLayer(L.circleMarker(stop.at, { radius: 15, color: "#1d2733", fill: false, interactive: false }));
    if (numbered) {
      const marker = pin(stop.at, stop.missed ? "missed" : "", 21, stop.number, route.colour);
      this.pins.addLayer(marker.bindPopup(() => stopCard(route.number, stop.row)));
    } else {
      const rim = stop.missed ? { color: "#d92d20", weight: 3, radius: radius + 2 } : { color: "white", weight: 1, radius };
      this.pins.addLayer(stop.dot.setStyle({ fillColor: route.colour, ...rim }));
    }
  }

  // Each route carries its number at the farthest of its stops that has room for it.
  drawFlags() {
    const taken = [];
    const isFree = (at) => taken.every((other) => other.distanceTo(at) > 1.4 * FLAG_SIZE_PX);
    this.flags.clearLayers();
    for (const route of this.flagged) {
      const stop = route.farthestFirst.find((each) => isFree(this.map.project(each.at)));
      if (!stop) continue;
      taken.push(this.map.project(stop.at));
      const flag = pin(stop.at, "flag", FLAG_SIZE_PX, route.number, route.colour, [-3, FLAG_SIZE_PX + 3]);
      this.flags.addLayer(flag.on("click", route.pick));
    }
  }

  drawLandmarks() {
    const sizes = { depot: 17, station: 15, idle: 10, "left-out": 20 };
    for (const { kind, name, at } of this.plan.landmarks) {
      const marker = pin(this.decode(at)[0], kind, sizes[kind]).bindTooltip(() => element("span", name));
      marker.setZIndexOffset(kind === "depot" ? 0 : -1000).addTo(this.map);
    }
  }

  drawStreets() {
    this.map.createPane("streets").style.cssText = "z-index: 150; pointer-events: none";
    this.map.createPane("names").style.cssText = "z-index: 450; pointer-events: none";
    const renderer = L.canvas({ pane: "streets" });
    const streets = this.plan.streets.map(([kind, name, steps]) => ({ kind, name, points: this.decode(steps) }));
    const layers = Object.entries(this.plan.street_looks).map(([kind, [color, width]]) => {
      const lines = streets.filter((street) => street.kind === kind).map((street) => street.points);
      return { kind, width, line: L.polyline(lines, { renderer, color, interactive: false }).addTo(this.map) };
    });
    const names = L.layerGroup().addTo(this.map);
    const redraw = () => {
      const zoom = this.map.getZoom();
      const unitPx = STREET_WIDTH_PX * 1.5 ** Math.max(zoom - STREETS_WIDEN_FROM_ZOOM, 0);
      for (const { kind, width, line } of layers) {
        line.setStyle({ weight: width * unitPx, stroke: kind !== "service" || zoom >= SERVICE_ROADS_FROM_ZOOM });
      }
      names.clearLayers();
      if (zoom >= NAMES_FROM_ZOOM && !this.tiles) this.nameStreets(streets, names);
    };
    this.map.on("moveend", redraw);
    redraw();
  }

  // Name each street in view once, along its middle, where no other name is near.
  nameStreets(streets, names) {
    const view = this.map.getBounds();
    const placed = new Map();
    for (const { name, points } of streets) {
      const middle = Math.floor(points.length / 2);
      if (!name || !middle || placed.has(name) || !view.contains(points[middle])) continue;
      const [from, to] = [points[middle - 1], points[middle]].map((point) => this.map.project(point));
      const at = from.add(to).divideBy(2);
      if ([...placed.values()].some((other) => other.distanceTo(at) < NAME_SPACING_PX)) continue;
      placed.set(name, at);
      const html = element("span", name);
      html.style.rotate = `${Math.atan((to.y - from.y) / (to.x - from.x))}rad`;
      const icon = L.divIcon({ html, className: "street-name", iconSize: [0, 0] });
      names.addLayer(L.marker(this.map.unproject(at), { icon, pane: "names", interactive: false, keyboard: false }));
    }
  }

  // Frame these routes, or with none the whole plan.
  fit(numbers) {
    const bounds = numbers.reduce((all, number) => all.extend(this.routes.get(number).line.getBounds()), L.latLngBounds([]));
    const closest = this.plan.globe ? 17 : this.map.getBoundsZoom(this.whole) + 6;
    this.map.fitBounds(numbers.length ? bounds : this.whole, { padding: [28, 28], maxZoom: closest, animate: false });
  }

  // Load tiles from this address, or with none stop loading them.
  useTiles(address) {
    this.tiles?.remove();
    this.tiles = address ? L.tileLayer(address, { maxZoom: 19, attribution: OSM_CREDIT }).addTo(this.map) : undefined;
    this.map.fire("moveend");
  }
}

function colourDistance(first, second) {
  const channel = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
  return Math.hypot(...[1, 3, 5].map((at) => channel(first, at) - channel(second, at)));
}

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text, ...properties });
}

function pin(at, kind, size, text = "", colour = "", anchor = undefined) {
  const icon = L.divIcon({ html: element("span", text), className: `pin ${kind}`, iconSize: [size, size], iconAnchor: anchor });
  const marker = L.marker(at, { icon, keyboard: false });
  return marker.on("add", () => marker.getElement().style.setProperty("--route", colour));
}

function stopCard(number, row) {
  const card = element("div", "");
  const text = (selector) => row.querySelector(selector)?.textContent ?? "";
  const link = element("a", `Route ${number}, stop ${text(".mark")}, at ${text(".when b")}`, { href: `#${row.id}` });
  card.append(element("b", text(".name")), element("p", text(".address")), row.querySelector(".tasks").cloneNode(true), link);
  return card;
}
