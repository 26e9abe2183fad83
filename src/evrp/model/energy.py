"""What driving takes from the battery."""

from __future__ import annotations

from dataclasses import dataclass, fields

from evrp.model.checks import Fields, number

_JOULES_PER_KWH = 3.6e6
_GRAVITY = 9.8
_MILD_FROM_C, _MILD_TO_C = 20.0, 25.0
_HOT_OVER_COLD = 0.5
COLD_PCT_PER_C = 2.0


def temperature_factor(
    temperature_c: float | None, cold_pct_per_c: float = COLD_PCT_PER_C
) -> float:
    """Return the energy use on a day of this mean temperature, over that on a mild day."""
    if temperature_c is None:
        return 1.0
    cold, hot = max(_MILD_FROM_C - temperature_c, 0.0), max(temperature_c - _MILD_TO_C, 0.0)
    return 1.0 + cold_pct_per_c / 100 * (cold + _HOT_OVER_COLD * hot)


@dataclass(frozen=True, kw_only=True)
class Consumption:
    """The coefficients of the energy formula. `from_rates` and `from_physics` work them out.

    A leg of `distance` metres at speed `v` with `load` on board needs, at the wheels::

        distance * (kwh_per_m + kwh_per_kg_m * load + drag * v**2)
        + (mass_kg + load) * (level * (rolling + rolling_per_mps * v) + climb * lift)

    That is divided by `drive_efficiency` if positive, and multiplied by `regen_efficiency` if
    not. `auxiliary_kw` is drawn on top for as long as the leg takes. All terms are in kWh.
    """

    kwh_per_m: float = 0.0
    kwh_per_kg_m: float = 0.0
    drag: float = 0.0
    mass_kg: float = 0.0
    rolling: float = 0.0
    rolling_per_mps: float = 0.0
    lift: float = 0.0
    auxiliary_kw: float = 0.0
    drive_efficiency: float = 1.0
    regen_efficiency: float = 1.0

    def __post_init__(self) -> None:
        check = Fields(self, "consumption")
        for field in fields(self):
            check.apply(field.name, number)
        check.apply("drive_efficiency", number, 0.01, 1)
        check.apply("regen_efficiency", number, 0, 1)

    @classmethod
    def from_rates(
        cls,
        kwh_per_km: float,
        *,
        kwh_per_tonne_km: float = 0.0,
        auxiliary_kw: float = 0.0,
        mass_kg: float = 2500.0,
        regen_efficiency: float = 0.6,
    ) -> Consumption:
        """Describe a vehicle by what its owner knows.

        Parameters
        ----------
        kwh_per_km
            Use when empty, on level roads.
        kwh_per_tonne_km
            Extra use for each tonne of load.
        auxiliary_kw
            Heating, cooling and the like, while driving.
        mass_kg, regen_efficiency
            The empty mass and the share of energy won back downhill. Only hills need them.
        """
        return cls(
            kwh_per_m=number("consumption: kwh_per_km", kwh_per_km) / 1e3,
            kwh_per_kg_m=number("consumption: kwh_per_tonne_km", kwh_per_tonne_km) / 1e6,
            mass_kg=mass_kg,
            lift=_GRAVITY / _JOULES_PER_KWH,
            auxiliary_kw=auxiliary_kw,
            regen_efficiency=regen_efficiency,
        )

    @classmethod
    def from_physics(
        cls,
        *,
        mass_kg: float,
        frontal_area_m2: float,
        drag_coefficient: float,
        rolling_coefficient: float = 1.75,
        c1_per_mps: float = 0.0328 * 3.6,
        c2: float = 4.575,
        air_density_kg_m3: float = 1.2256,
        auxiliary_kw: float = 0.0,
        drive_efficiency: float = 1.0,
        regen_efficiency: float = 1.0,
    ) -> Consumption:
        """Describe a vehicle by its physical constants.

        Rolling resistance is ``rolling_coefficient / 1000 * (c1_per_mps * v + c2)`` of the
        weight. Stop-and-go is not counted, so in town `from_rates` is usually closer.
        """
        lift = _GRAVITY / _JOULES_PER_KWH
        rolling = lift * number("consumption: rolling_coefficient", rolling_coefficient) / 1000
        air = (
            number("consumption: air_density_kg_m3", air_density_kg_m3)
            * number("consumption: frontal_area_m2", frontal_area_m2)
            * number("consumption: drag_coefficient", drag_coefficient)
        )
        return cls(
            drag=air / 2 / _JOULES_PER_KWH,
            mass_kg=mass_kg,
            rolling=rolling * number("consumption: c2", c2),
            rolling_per_mps=rolling * number("consumption: c1_per_mps", c1_per_mps),
            lift=lift,
            auxiliary_kw=auxiliary_kw,
            drive_efficiency=drive_efficiency,
            regen_efficiency=regen_efficiency,
        )
