"""What a planner who says nothing is taken to mean. Each default that is used is announced."""

SERVICE_S = 300.0
LONGEST_SERVICE_SD_S = 1200.0
"""The usual spread was seen at stops of minutes. A visit of hours is planned, and varies less."""

KWH_PER_KM = 0.25
COST_PER_KM = 0.25
COST_PER_HOUR = 25.0
SAFETY_BUDGET_PCT = 0.2

DETOUR = 1.3

PLUGS = 2
POWER_KW = 50.0
KW_BY_LEVEL = {"dc_fast_plugs": 50.0, "level_2_plugs": 7.2, "level_1_plugs": 1.4}
"""The usual power of each class of plug in the AFDC's list, fastest first."""
