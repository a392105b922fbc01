equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, temperature: 95 degC, pressure: 6 barg}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 3 s, heat_loss: 0 kW}
  r: {type: heat_exchanger, ua: 3 kW/K}
  fdv: {type: diversion_valve, set_point: 92 degC, sensor_lag: 2 s, response_time: 1 s}
  v: {type: valve}
  c: {type: heat_exchanger, ua: 3 kW/K}
  product: {type: sink, pressure: 1 barg}
  w: {type: source, fluid: water, flow: 10 t/h, temperature: 10 degC, pressure: 0 barg}
connect: [feed -> hold -> r.hot -> fdv -> v -> c.hot -> r.cold -> product, w -> c.cold]

