equipment:
  feed: {type: source, fluid: apple_juice, flow: 6 t/h, temperature: 72 degC, pressure: 6 barg, ph: 3.6}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 7.2 s, heat_loss: 0 kW, }
  fdv: {type: diversion_valve, set_point: 71.3 degC, sensor_lag: 2 s, response_time: 1 s, }
  product: {type: sink}
connect:
  - feed -> hold -> fdv -> product

simulate: {duration: 3 min, every: 5 s, events: [{at: 30 s, set: {feed.flow: 7.2 t/h}}]}
