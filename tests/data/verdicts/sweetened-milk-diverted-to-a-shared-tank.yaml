equipment:
  feed: {type: source, fluid: whole_milk, flow: 10 t/h, temperature: 73 degC, pressure: 6 barg}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, heat_loss: 0 kW, legal: us_milk}
  fdv: {type: diversion_valve, set_point: 72.5 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  ret:
    type: mixer
    inlets: [a, b]
  sp:
    type: splitter
    outlets: [a, b]
    a: {flow: 5 t/h}
  su: {type: source, fluid: sucrose, solids: 65 %, flow: 500 kg/h, temperature: 73 degC, pressure: 6 barg}
  mx:
    type: mixer
    inlets: [a, b]
  ht:
    type: heat_exchanger
    ua: 5 kW/K
    cold:
      outlet: {temperature: 80 degC}
  hw: {type: source, fluid: water, flow: 10 t/h, pressure: 2 barg}
  p2: {type: sink}
  tank: {type: balance_tank, volume: 100 L, level: 0.5 m}
  p: {type: pump, pressure_rise: 400 kPa, efficiency: 60 %}
  h2: {type: holding_tube, diameter: 35.6 mm, length: 60 m, heat_loss: 0 kW, legal: us_milk}
  v2: {type: diversion_valve, set_point: 78 degC}
connect: [feed -> ret.a -> tank -> p -> sp, sp.a -> hold -> fdv -> product, sp.b -> mx.a -> ht.cold -> h2 -> v2 -> p2, su -> mx.b, hw -> ht.hot, v2.divert
    -> ret.b]
