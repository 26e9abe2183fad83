"""Plans as people read them: an HTML report, drivers' sheets, plots, CSV, GeoJSON and GPX."""

from evrp.report.html import to_html
from evrp.report.maps.exports import to_geojson
from evrp.report.plots.curves import plot_convergence, plot_load, plot_soc
from evrp.report.plots.route_map import plot_map
from evrp.report.plots.timelines import plot_fleet, plot_plugs, plot_timeline
from evrp.report.saving import save
from evrp.report.schedule import to_csv

__all__ = [
    "plot_convergence",
    "plot_fleet",
    "plot_load",
    "plot_map",
    "plot_plugs",
    "plot_soc",
    "plot_timeline",
    "save",
    "to_csv",
    "to_geojson",
    "to_html",
]
