equipment:
  feed:
    type: source
    fluid: cream
    flow: 6 t/h
    temperature: 4 degC
    pressure: 6 barg
    fat: 10.5 %
  hold:
    type: holding_tube
    diameter: 35.6 mm
    fastest_time: 16 s
    heat_loss: 0 kW
  fdv:
    type: diversion_valve
    set_point: 72.5 degC
  product:
    type: sink
  sm:
    type: steam_mixer
    pressure_drop: 1 bar
    outlet:
      temperature: 73 degC
  st:
    type: source
    fluid: steam
    pressure: 8 bar
  f:
    type: flash_vessel
    pressure: 0.015 bar
    level: 3 m
  m:
    type: mixer
    inlets:
    - a
    - b
  d:
    type: source
    fluid: cream
    flow: 1 kg/h
    temperature: 73 degC
    pressure: 5 barg
    fat: 10.5 %
connect:
- feed -> sm
- st -> sm.steam
- hold -> fdv -> f -> product
- sm -> m.a
- d -> m.b
- m -> hold
