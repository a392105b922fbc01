equipment:
  feed:
    type: source
    fluid: egg
    flow: 6 t/h
    temperature: 63 degC
    pressure: 6 barg
  hold:
    type: holding_tube
    diameter: 100 mm
    fastest_time: 220 s
    heat_loss: 0 kW
    legal: us_sugared_egg
  fdv:
    type: diversion_valve
    set_point: 62.5 degC
    sensor_lag: 2 s
    response_time: 1 s
  product:
    type: sink
  s:
    type: splitter
    outlets:
    - x
    - y
    y:
      fraction: 0.5
  h2:
    type: holding_tube
    diameter: 35.6 mm
    fastest_time: 30 s
    heat_loss: 0 kW
    legal: none
  v2:
    type: diversion_valve
    set_point: 60.5 degC
  m:
    type: mixer
    inlets:
    - a
    - b
  n:
    type: mixer
    inlets:
    - a
    - b
  w:
    type: source
    fluid: sucrose
    flow: 0.3 t/h
    temperature: 63 degC
    pressure: 6 barg
    solids: 60 %
connect:
- feed -> s
- s.x -> m.a -> hold -> fdv -> n.a -> product
- w -> m.b
- s.y -> h2 -> v2 -> n.b
fluids:
  egg:
    composition:
      fat: 10 %
      protein: 12.5 %
      carbohydrate: 0.7 %
      ash: 1 %
    viscosity: 5 mPa s
  own:
    cp: 3.7 kJ/kg/K
    density: 1030 kg/m3
    viscosity: 5 mPa s
    conductivity: 0.55 W/m/K
kinetics:
  salmonella:
    required: 1
