equipment:
  feed:
    type: source
    fluid: apple_juice
    flow: 6 t/h
    temperature: 77 degC
    pressure: 6 barg
    ph: 6
  hold:
    type: holding_tube
    diameter: 35.6 mm
    fastest_time: 16 s
    heat_loss: 0 kW
  fdv:
    type: diversion_valve
    set_point: 76 degC
    sensor_lag: 2 s
    response_time: 1 s
  product:
    type: sink
  m:
    type: mixer
    inlets:
    - a
    - b
    fluid: whole_milk
  d:
    type: source
    fluid: water
    flow: 100 kg/h
    temperature: 73 degC
    pressure: 6 barg
connect:
- feed -> m.a
- d -> m.b
- m -> hold -> fdv -> product
