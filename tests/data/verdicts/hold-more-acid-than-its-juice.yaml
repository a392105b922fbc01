equipment:
  feed: {type: source, fluid: apple_juice, flow: 6 t/h, temperature: 73 degC, pressure: 6 barg, ph: 5.5}
  mix:
    type: mixer
    inlets: [a, b]
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, heat_loss: 0 kW, ph: 3.5}
  fdv: {type: diversion_valve, set_point: 72.5 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  d: {type: source, fluid: water, flow: 0.1 t/h, temperature: 73 degC, pressure: 6 barg}
connect: [feed -> mix.a -> hold -> fdv -> product, d -> mix.b]

