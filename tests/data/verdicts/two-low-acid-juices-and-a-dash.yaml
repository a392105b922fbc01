equipment:
  feed:
    type: source
    fluid: apple_juice
    flow: 3 t/h
    temperature: 78 degC
    pressure: 6 barg
    ph: 6.2
  hold:
    type: holding_tube
    diameter: 35.6 mm
    fastest_time: 16 s
    heat_loss: 0 kW
    ph: 3.6
  fdv:
    type: diversion_valve
    set_point: 77 degC
    sensor_lag: 2 s
    response_time: 1 s
  product:
    type: sink
  m:
    type: mixer
    inlets:
    - a
    - b
    - c
  o:
    type: source
    fluid: apple_juice
    flow: 3 t/h
    temperature: 78 degC
    pressure: 6 barg
    ph: 6.2
  w:
    type: source
    fluid: apple_juice
    flow: 1 kg/h
    temperature: 78 degC
    pressure: 6 barg
    ph: 3.6
connect:
- feed -> m.a -> hold -> fdv -> product
- o -> m.b
- w -> m.c
