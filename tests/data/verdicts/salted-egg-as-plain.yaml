equipment:
  feed:
    type: source
    fluid: e
    flow: 6 t/h
    temperature: 61 degC
    pressure: 6 barg
  hold:
    type: holding_tube
    diameter: 100 mm
    fastest_time: 220 s
    heat_loss: 0 kW
    legal: us_whole_egg
  fdv:
    type: diversion_valve
    set_point: 60.5 degC
    sensor_lag: 2 s
    response_time: 1 s
  product:
    type: sink
  m:
    type: mixer
    inlets:
    - a
    - b
    fluid: e
  d:
    type: source
    fluid: z
    flow: 2 t/h
    temperature: 61 degC
    pressure: 6 barg
connect:
- feed -> m.a
- d -> m.b
- m -> hold -> fdv -> product
fluids:
  e:
    cp: 3.7 kJ/kg/K
    density: 1030 kg/m3
    viscosity: 2 mPa s
    conductivity: 0.55 W/m/K
  z:
    cp: 3.7 kJ/kg/K
    density: 1030 kg/m3
    viscosity: 2 mPa s
    conductivity: 0.55 W/m/K
    composition:
      ash: 25 %
