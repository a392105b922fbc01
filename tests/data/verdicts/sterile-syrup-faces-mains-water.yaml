equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, temperature: 139 degC, pressure: 6 barg}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 5 s, heat_loss: 0 kW, legal: sterile}
  fdv: {type: diversion_valve, set_point: 138 degC, sensor_lag: 2 s, response_time: 1 s}
  mix:
    type: mixer
    inlets: [a, b]
  product: {type: sink}
  d: {type: source, fluid: sucrose, flow: 0.5 t/h, temperature: 80 degC, pressure: 6 barg, solids: 40 %, sterile: true}
  c: {type: heat_exchanger, ua: 3 kW/K}
  w: {type: source, fluid: water, flow: 5 t/h, temperature: 12 degC, pressure: 9 barg}
connect: [feed -> hold -> fdv -> mix.a -> product, d -> c.hot -> mix.b, w -> c.cold]

