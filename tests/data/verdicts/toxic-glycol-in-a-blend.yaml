equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, temperature: 73 degC, pressure: 6 barg}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, heat_loss: 0 kW}
  fdv: {type: diversion_valve, set_point: 72.5 degC, sensor_lag: 2 s, response_time: 1 s}
  c: {type: heat_exchanger, ua: 3 kW/K}
  product: {type: sink}
  g: {type: source, fluid: ethylene_glycol, flow: 1 t/h, temperature: 2 degC, pressure: 9 barg, solids: 30 %}
  mix:
    type: mixer
    inlets: [a, b]
    fluid: propylene_glycol
  w: {type: source, fluid: propylene_glycol, flow: 5 t/h, temperature: 5 degC, pressure: 9 barg, solids: 30 %}
connect: [feed -> hold -> fdv -> c.hot -> product, g -> mix.a -> c.cold, w -> mix.b]

