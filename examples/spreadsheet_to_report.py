"""From a table of stops and a van's brochure to a report in the current folder."""

import evrp
import evrp.report
from evrp.io.demo import write_demo

folder = write_demo("demo").parent  # stops.csv stands in for your own CSV or xlsx file

problem = evrp.read(
    folder / "stops.csv",
    battery_kwh=20,
    kwh_per_km=0.26,
    payload_kg=900,
    speeds=folder / "speeds.csv",
)
result = evrp.solve(problem, iterations=100, seed=1)

evrp.report.save(problem, result, "plan.html")
evrp.report.save(problem, result, "schedule.csv")
print(result.evaluation)
