equipment:
  feed:
    type: source
    fluid: apple_juice
    flow: 6 t/h
    temperature: 61 degC
    pressure: 6 barg
    ph: 6.2
  hold:
    type: holding_tube
    diameter: 100 mm
    fastest_time: 450 s
    heat_loss: 0 kW
    legal: us_egg_blend
  fdv:
    type: diversion_valve
    set_point: 60.6 degC
    sensor_lag: 2 s
    response_time: 1 s
  product:
    type: sink
  m:
    type: mixer
    inlets:
    - a
    - b
  o:
    type: source
    fluid: whole_milk
    flow: 0.01 kg/h
    temperature: 61 degC
    pressure: 6 barg
    treated: true
connect:
- feed -> m.a -> hold -> fdv -> product
- o -> m.b
