"""Plans as people read them: an HTML report, drivers' sheets, plots, CSV, GeoJSON and GPX."""

from evrp.report.html import to_html
from evrp.report.maps.geojson import to_geojson
from evrp.report.plots.convergence import plot_convergence
from evrp.report.plots.fleet import plot_fleet
from evrp.report.plots.load import plot_load
from evrp.report.plots.plugs import plot_plugs
from evrp.report.plots.route_map import plot_map
from evrp.report.plots.soc import plot_soc
from evrp.report.plots.timeline import plot_timeline
from evrp.report.saving import save
from evrp.report.schedule_csv import to_csv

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
