equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, temperature: 73 degC, pressure: 6 barg}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, heat_loss: 0 kW}
  fdv: {type: diversion_valve, set_point: 72.5 degC, sensor_lag: 2 s, response_time: 1 s}
  mix:
    type: mixer
    inlets: [a, b]
  product: {type: sink}
  d: {type: source, fluid: water, flow: 0.5 t/h, temperature: 80 degC, pressure: 6 barg, treated: true}
  c: {type: heat_exchanger, ua: 3 kW/K}
  w: {type: source, fluid: whole_milk, flow: 5 t/h, temperature: 4 degC, pressure: 9 barg}
  raw: {type: sink, untreated: true}
connect: [feed -> hold -> fdv -> mix.a -> product, d -> c.hot -> mix.b, w -> c.cold -> raw]

