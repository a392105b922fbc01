equipment:
  feed: {type: source, fluid: apple_juice, flow: 6 t/h, temperature: 58 degC, pressure: 6 barg, ph: 3.5}
  hold: {type: holding_tube, diameter: 100 mm, fastest_time: 220 s, heat_loss: 0 kW, legal: us_albumen}
  fdv: {type: diversion_valve, set_point: 57.5 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  h2: {type: holding_tube, diameter: 35.6 mm, fastest_time: 1 s, heat_loss: 0 kW, legal: none}
connect:
  - feed -> hold -> h2 -> fdv -> product

