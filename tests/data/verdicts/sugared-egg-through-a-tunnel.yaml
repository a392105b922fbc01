equipment:
  feed:
    type: source
    fluid: egg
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
  s:
    type: splitter
    outlets:
    - x
    - y
    y:
      fraction: 0.5
  w:
    type: source
    fluid: sucrose
    flow: 0.1 t/h
    temperature: 5 degC
    pressure: 6 barg
    solids: 60 %
  z:
    type: sink
  tn:
    type: tunnel_pasteurizer
    belt_speed: 0.6 m/min
    container:
      volume: 330 mL
      mass: 200 g
      cp: 800 J/kg/K
      area: 0.035 m2
      u: 200 W/m2/K
      lag: 80 s
    zones:
    - h
    - c
    h:
      length: 16 m
      spray_flow: 180 t/h
      spray_temperature: 45 degC
    c:
      length: 5 m
      spray_flow: 100 t/h
      spray_temperature: 20 degC
    min_units: 0.1
connect:
- feed -> s
- s.x -> hold -> fdv -> product
- s.y -> m.a -> tn -> z
- w -> m.b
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
