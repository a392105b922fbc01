equipment:
  feed: {type: source, fluid: apple_juice, flow: 6 t/h, temperature: 72 degC, pressure: 6 barg, ph: 4.6}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 8 s, heat_loss: 0 kW, ph: 3.5}
  fdv: {type: diversion_valve, set_point: 71.5 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  f2: {type: source, fluid: sucrose, solids: 60 %, flow: 50 kg/h, temperature: 72 degC, pressure: 6 barg}
  mx:
    type: mixer
    inlets: [a, b]
connect: [feed -> mx.a -> hold -> fdv -> product, f2 -> mx.b]
