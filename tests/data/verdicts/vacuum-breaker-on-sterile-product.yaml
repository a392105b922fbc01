equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, temperature: 139 degC, pressure: 6 barg}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 5 s, heat_loss: 0 kW, legal: sterile}
  fdv: {type: diversion_valve, set_point: 138 degC, sensor_lag: 2 s, response_time: 1 s}
  c: {type: heat_exchanger, ua: 20 kW/K}
  p: {type: pipe, diameter: 48 mm, length: 6 m, rise: 3 m, vacuum_breaker: true}
  down: {type: pipe, diameter: 48 mm, length: 6 m, rise: -3 m}
  product: {type: sink}
  w: {type: source, fluid: water, flow: 20 t/h, temperature: 12 degC, pressure: 0 barg}
connect: [feed -> hold -> fdv -> c.hot -> p -> down -> product, w -> c.cold]

