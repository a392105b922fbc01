equipment:
  feed:
    type: source
    fluid: whole_milk
    flow: 6 t/h
    temperature: 84 degC
    pressure: 6 barg
  hold:
    type: holding_tube
    diameter: 35.6 mm
    fastest_time: 16 s
    heat_loss: 0 kW
    legal: us_eggnog
  fdv:
    type: diversion_valve
    set_point: 83.5 degC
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
  o:
    type: source
    fluid: sucrose
    flow: 10 kg/h
    temperature: 84 degC
    pressure: 6 barg
    solids: 60 %
  h2:
    type: holding_tube
    diameter: 35.6 mm
    fastest_time: 16 s
    heat_loss: 0 kW
  v2:
    type: diversion_valve
    set_point: 76 degC
connect:
- feed -> s
- s.x -> m.a -> hold -> fdv -> n.a -> product
- o -> m.b
- s.y -> h2 -> v2 -> n.b
