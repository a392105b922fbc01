equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, temperature: 92 degC, pressure: 6 barg, }
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, heat_loss: 0 kW, }
  fdv: {type: diversion_valve, set_point: 72.5 degC, sensor_lag: 2 s, response_time: 1 s, }
  product: {type: sink}
connect:
  - feed -> hold -> fdv -> product

simulate: {duration: 3 min, every: 5 s, events: [{at: 30 s, set: {feed.flow: 9 t/h}}]}
