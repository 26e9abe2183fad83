"""Ceilings on input, far above real use. Anything past them is refused before it is allocated."""

MAX_PLACES = 20_000
MAX_VEHICLE_TYPES = 2_000
MAX_STOPS = 200_000
MAX_INTERVALS = 1_440
MAX_CURVE_POINTS = 16
MAX_LOAD_DIMENSIONS = 8
MAX_WINDOWS = 16
MAX_SCENARIOS = 2_000_000
MAX_THREADS = 256
MAX_FILE_BYTES = 1 << 30
MAX_NESTING = 32

MAX_TIME_S = 1e8
MAX_DISTANCE_M = 1e9
MAX_CHARGER_DISTANCE_M = 500.0
MAX_SPEED_MPS = 1e6
MAX_AMOUNT = 1e12
"""The largest mass, energy, price or cost weight."""
