title: A lawful milk line
equipment:
  feed:
    type: source
    fluid: cream
    flow: 6 t/h
    temperature: 73 degC
    pressure: 6 barg
  hold:
    type: holding_tube
    diameter: 60 mm
    fastest_time: 40 s
    heat_loss: 0 kW
    legal: us_milk
  fdv:
    type: diversion_valve
    set_point: 74.5 degC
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
    fluid: own
    flow: 1 kg/h
    temperature: 73 degC
connect:
- feed -> m.a
- d -> m.b
- m -> hold -> fdv -> product
fluids:
  egg:
    cp: 3.7 kJ/kg/K
    density: 1030 kg/m3
    viscosity: 0.7 mPa s
    conductivity: 0.55 W/m/K
  own:
    cp: 3.7 kJ/kg/K
    density: 1030 kg/m3
    viscosity: 0.7 mPa s
    conductivity: 0.55 W/m/K
  util:
    cp: 3.7 kJ/kg/K
    density: 1030 kg/m3
    viscosity: 0.7 mPa s
    conductivity: 0.55 W/m/K
    food_safe: true
  j:
    like: apple_juice
    viscosity: 0.6 mPa s
  lc:
    like: cream
    composition:
      fat: 11 %
      protein: 2.5 %
      carbohydrate: 3.5 %
      ash: 0.5 %
