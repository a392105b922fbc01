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
    flow: 6 t/h
    temperature: 10 degC
    pressure: 6 barg
  h2:
    type: holding_tube
    diameter: 35.6 mm
    fastest_time: 20 s
    heat_loss: 0 kW
    legal: us_milk
  v2:
    type: diversion_valve
    set_point: 73 degC
connect:
- feed -> hold -> fdv -> m.a -> h2 -> v2 -> product
- o -> m.b
