"""Plan a windy coast and a sunny town with PyPSA, and solve the plan with disklp.

python examples/energy_network.py [HOURS]
"""

import argparse
import logging

import numpy as np
import pypsa

import disklp.plugins.linopy


def network(hours: int) -> pypsa.Network:
    """Two buses and a cable. Every capacity is to be chosen, and its cost is for these hours."""
    hour, years = np.arange(hours), hours / 8760
    wind = 0.4 + 0.3 * np.sin(hour / 7) * np.cos(hour / 17)
    sun = np.maximum(np.sin((hour - 6) * np.pi / 12), 0).round(3)
    plan = pypsa.Network()
    plan.set_snapshots(hour)
    plan.add("Carrier", "AC")
    plan.add("Bus", ["coast", "town"], carrier="AC")
    plan.add("Load", "homes", bus="town", p_set=100 + 30 * np.sin((hour - 12) * np.pi / 12))

    def offer(kind: str, name: str, yearly_cost: float, **more: object) -> None:
        plan.add(kind, name, p_nom_extendable=True, capital_cost=yearly_cost * years, **more)

    offer("Generator", "wind", 120e3, bus="coast", p_max_pu=wind)
    offer("Generator", "solar", 110e3, bus="town", p_max_pu=sun)
    offer("Generator", "gas", 50e3, bus="town", marginal_cost=90)
    offer("Link", "cable", 15e3, bus0="coast", bus1="town", carrier="AC", efficiency=0.97)
    offer("StorageUnit", "battery", 90e3, bus="town", max_hours=4, cyclic_state_of_charge=True)
    return plan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hours", type=int, nargs="?", default=168)
    logging.basicConfig(level=logging.WARNING)
    plan = network(parser.parse_args().hours)

    disklp.plugins.linopy.register()
    _, condition = plan.optimize(
        solver_name="disklp", solver_options={"core": "256M"}, include_objective_constant=False
    )
    if condition != "optimal":
        raise SystemExit(f"the solve ended as {condition}")

    print(f"cost: {plan.objective:.2f}")
    for table in (plan.generators, plan.links, plan.storage_units):
        for name, capacity in table.p_nom_opt.items():
            print(f"{name}: {capacity:.3f} MW")
    print(f"mean price in town: {plan.buses_t.marginal_price['town'].mean():.4f}")


if __name__ == "__main__":
    main()
