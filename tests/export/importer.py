"""Runs under the Python that has FMPy: validates an FMU, and prints what FMPy simulates as JSON."""
import json
import sys

import fmpy
import fmpy.fmi2
import fmpy.validation
import numpy as np

path, mu, h, steps = sys.argv[1], float(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4])
loads = np.loadtxt(sys.argv[5], delimiter=',')
description = fmpy.read_model_description(path)
reference = {variable.name: variable.valueReference for variable in description.modelVariables}
outputs = [variable.name for variable in description.modelVariables if variable.causality == 'output']
found = {'problems': fmpy.validation.validate_fmu(path), 'descriptions': [variable.description for variable in description.modelVariables]}

held = fmpy.simulate_fmu(path, stop_time=h * steps, output_interval=5 * h, start_values={'mu1': mu, 'u1': 1.5})
found['held'] = [[row[name] for name in outputs] for row in held]

folder, units = fmpy.extract(path), []
for name, value in (('first', mu), ('second', 2 * mu)):
    unit = fmpy.fmi2.FMU2Slave(guid=description.guid, unzipDirectory=folder, modelIdentifier='rom', instanceName=name)
    unit.instantiate()
    unit.setupExperiment(startTime=0)
    unit.setReal([reference['mu1']], [value])
    unit.enterInitializationMode()
    unit.exitInitializationMode()
    units.append(unit)
found['first'], found['second'] = [], []
for k in range(steps):
    for unit in units:
        unit.setReal([reference['u1']], [loads[k, 1]])
        unit.setRealInputDerivatives([reference['u1']], [1], [(loads[k + 1, 1] - loads[k, 1]) / h])
        saved = unit.getFMUstate()
        unit.doStep(k * h, 2.7 * h)
        unit.setFMUstate(saved)
        unit.freeFMUstate(saved)
        unit.doStep(k * h, h)
        found[unit.instanceName].append(unit.getReal([reference[name] for name in outputs]))
units[1].reset()
units[1].setReal([reference['mu1']], [mu])
units[1].enterInitializationMode()
units[1].exitInitializationMode()
units[1].setReal([reference['u1']], [1.5])
units[1].doStep(0, 2.5 * h)
found['odd'] = units[1].getReal([reference[name] for name in outputs])
print(json.dumps(found))
