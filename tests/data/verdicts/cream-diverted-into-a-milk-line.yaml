equipment:
  feed: {type: source, fluid: cream, flow: 2 t/h, temperature: 77 degC, pressure: 6 barg}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, heat_loss: 0 kW}
  fdv: {type: diversion_valve, set_point: 76 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  feed2: {type: source, fluid: whole_milk, flow: 4 t/h, temperature: 72.6 degC, pressure: 6 barg}
  mix:
    type: mixer
    inlets: [a, b]
  hold2: {type: holding_tube, diameter: 60 mm, heat_loss: 0 kW, length: 60 m}
  fdv2: {type: diversion_valve, set_point: 72.5 degC, sensor_lag: 2 s, response_time: 1 s}
  product2: {type: sink}
connect: [feed -> hold -> fdv -> product, feed2 -> mix.a -> hold2 -> fdv2 -> product2, fdv.divert -> mix.b]

