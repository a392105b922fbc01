equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, temperature: 73 degC, pressure: free}
  mix:
    type: mixer
    inlets: [a, b]
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, heat_loss: 0 kW}
  fdv: {type: diversion_valve, set_point: 72.5 degC, sensor_lag: 2 s, response_time: 1 s}
  r: {type: heat_exchanger, ua: 3 kW/K}
  product: {type: sink, pressure: 2.02 barg}
  raw: {type: source, fluid: whole_milk, flow: 3 t/h, temperature: 4 degC, pressure: 2 barg}
  rs: {type: sink, untreated: true}
  d: {type: source, fluid: skim_milk, flow: 0.01 t/h, temperature: 73 degC, pressure: 6 barg, min_pressure_margin: 0 kPa}
connect: [feed -> mix.a -> hold -> fdv -> r.hot -> product, raw -> r.cold -> rs, d -> mix.b]

