"""Time OpenTerrace on a charge of a plate store. speed.py runs this in OpenTerrace's own Python.

The case comes as JSON in the first argument, and the CPU seconds go to standard output as JSON.
"""

import importlib
import json
import math
import sys
import time
from importlib.metadata import version
from types import SimpleNamespace

import numpy as np
import openterrace

STEP_S = 3 / 64  # the air is stepped explicitly, and must not cross a cell in one step
NODES, LAYERS = 13, 5
KELVIN = 273.15


def charge(case: SimpleNamespace, seconds: float) -> float:
    """The outlet temperature at the end, °C."""
    # OpenTerrace keeps a run's phases in a class, and each shape's values in that shape's module.
    openterrace.Simulate.Phase.instances.clear()
    for shape in ("cylinder_1d", "block_1d"):
        importlib.reload(importlib.import_module(f"openterrace.domains.{shape}"))
    run = openterrace.Simulate(t_end=seconds, dt=STEP_S)
    air = run.create_phase(n=NODES, type="fluid")
    air.select_substance(substance="air")
    air.select_domain_shape(
        domain="cylinder_1d", D=math.sqrt(4 * case.section / math.pi), H=case.length
    )
    air.select_porosity(phi=case.porosity)
    air.select_schemes(conv="upwind_1d")
    air.select_initial_conditions(T=case.initial + KELVIN)
    air.select_massflow(mdot=case.mass_flow)
    air.select_bc("fixed_value", "T", np.s_[:, 0], case.inlet + KELVIN)
    air.select_bc("zero_gradient", "T", np.s_[:, -1])

    plates = run.create_phase(n=LAYERS, n_other=NODES, type="bed")
    plates.select_substance_on_the_fly(cp=case.cp, rho=case.density, k=case.conductivity)
    temperature, enthalpy = np.array(case.temperature) + KELVIN, np.array(case.enthalpy)
    plates.fcns.h = lambda value: np.interp(value, temperature, enthalpy)
    plates.fcns.T = lambda value: np.interp(value, enthalpy, temperature)
    plates.select_domain_shape(domain="block_1d", A=1.0, L=case.depth)
    plates.select_schemes(diff="central_difference_1d")
    plates.select_initial_conditions(T=case.initial + KELVIN)
    plates.select_bc("zero_gradient", "T", np.s_[:, 0])
    plates.select_bc("zero_gradient", "T", np.s_[:, -1])

    run.select_coupling(fluid_phase=0, bed_phase=1, h_exp="constant", h_value=case.convection)
    run.run_simulation()
    return float(air.T[0, -1]) - KELVIN


if __name__ == "__main__":
    given = SimpleNamespace(**json.loads(sys.argv[1]))
    charge(given, 1.0)  # compiles
    start = time.process_time()
    outlet = charge(given, given.seconds)
    cpu = time.process_time() - start
    print(json.dumps({"cpu_s": cpu, "outlet_c": outlet, "version": version("openterrace")}))
