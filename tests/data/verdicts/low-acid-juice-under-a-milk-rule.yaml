equipment:
  feed: {type: source, fluid: apple_juice, flow: 6 t/h, temperature: 76 degC, pressure: 6 barg, ph: 6}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 40 s, heat_loss: 0 kW, legal: us_milk}
  fdv: {type: diversion_valve, set_point: 75 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
connect: [feed -> hold -> fdv -> product]

