equipment:
  feed:
    type: source
    fluid: apple_juice
    flow: 6 t/h
    temperature: 20 degC
    pressure: 6 barg
    ph: 3.5
  hold:
    type: holding_tube
    diameter: 35.6 mm
    fastest_time: 20 s
    heat_loss: 0 kW
    legal: us_juice
  fdv:
    type: diversion_valve
    set_point: 77 degC
  product:
    type: sink
  ht:
    type: heat_exchanger
    ua: 20 kW/K
    cold:
      outlet:
        temperature: 78 degC
  w:
    type: source
    fluid: water
    flow: 10 t/h
    pressure: 3 barg
  s:
    type: splitter
    outlets:
    - x
    - y
    y:
      fraction: 0.7
  m:
    type: mixer
    inlets:
    - a
    - b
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
- s.x -> ht.cold -> hold -> fdv -> m.a -> tn -> product
- s.y -> m.b
- w -> ht.hot
