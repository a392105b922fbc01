equipment:
  feed: {type: source, fluid: nog, flow: 6 t/h, temperature: 84 degC, pressure: 6 barg}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, heat_loss: 0 kW, legal: us_eggnog}
  fdv: {type: diversion_valve, set_point: 83.5 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  sp:
    type: splitter
    outlets: [a, b]
    b: {fraction: 50 %}
  h2: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, heat_loss: 0 kW}
  v2: {type: diversion_valve, set_point: 76 degC}
  co:
    type: heat_exchanger
    ua: 1 kW/K
    hot:
      outlet: {temperature: 77 degC}
  w: {type: source, fluid: water, flow: 10 t/h, pressure: 1 barg}
  mx:
    type: mixer
    inlets: [a, b]
connect: [feed -> sp, sp.a -> hold -> fdv -> mx.a, sp.b -> mx.b, mx -> co.hot -> h2 -> v2 -> product, w -> co.cold]
fluids:
  nog: {like: whole_milk}
