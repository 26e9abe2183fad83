"""From routes planned with PyVRP to a charged and certified plan."""

import math

from pyvrp import Model
from pyvrp.stop import MaxIterations

from evrp.io import from_pyvrp

model = Model()  # in metres, seconds and kilograms
model.add_depot(model.add_location(0, 0), tw_early=8 * 3600, tw_late=18 * 3600)
model.add_vehicle_type(num_available=3, capacity=600)
for k in range(10):
    angle = k * math.tau / 10
    location = model.add_location(20_000 * math.cos(angle), 14_000 * math.sin(angle))
    model.add_client(location, delivery=110, service_duration=600, name=f"shop {k}")
for origin in model.locations:
    for target in model.locations:
        metres = 1.3 * math.dist((origin.x, origin.y), (target.x, target.y))
        model.add_edge(origin, target, distance=round(metres), duration=round(metres / 11))
solution = model.solve(stop=MaxIterations(200), display=False).best

stations = [
    {"id": "north", "x": 0, "y": 12_000, "power_kw": 50, "plugs": 2},
    {"id": "south", "x": 0, "y": -12_000, "power_kw": 50, "plugs": 2},
    {"id": "east", "x": 17_000, "y": 0, "power_kw": 22, "plugs": 1},
    {"id": "west", "x": -17_000, "y": 0, "power_kw": 22, "plugs": 1},
]
# The routes keep their order. Add improve_s=10 to search on from them.
problem, result = from_pyvrp(
    model, solution, battery_kwh=22, kwh_per_km=0.25, stations=stations, spread_pct=15
)

for route in result.plan.routes:
    print(" > ".join(stop.id for stop in route.stops))
print(result.evaluation)
