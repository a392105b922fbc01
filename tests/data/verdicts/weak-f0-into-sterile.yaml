equipment:
  feed:
    type: source
    fluid: whole_milk
    flow: 6 t/h
    temperature: 139 degC
    pressure: 6 barg
  hold:
    type: holding_tube
    diameter: 35.6 mm
    fastest_time: 5 s
    heat_loss: 0 kW
    legal: sterile
  fdv:
    type: diversion_valve
    set_point: 138 degC
    sensor_lag: 2 s
    response_time: 1 s
  product:
    type: sink
  d:
    type: source
    fluid: whole_milk
    flow: 3 t/h
    temperature: 105 degC
    pressure: 6 barg
  h2:
    type: holding_tube
    diameter: 35.6 mm
    fastest_time: 16 s
    heat_loss: 0 kW
    legal: us_milk
    min_f0: 0.005
  v2:
    type: diversion_valve
    set_point: 104.5 degC
    sensor_lag: 2 s
    response_time: 1 s
  m:
    type: mixer
    inlets:
    - a
    - b
connect:
- feed -> hold -> fdv -> m.a -> product
- d -> h2 -> v2 -> m.b
