equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, temperature: 73 degC, pressure: 6 barg}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 8 s, heat_loss: 0 kW}
  fdv: {type: diversion_valve, set_point: 72.5 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  h2: {type: holding_tube, diameter: 35.6 mm, fastest_time: 8 s, heat_loss: 0 kW}
  p1: {type: pipe, diameter: 35.6 mm, length: 20 m, heat_loss: 200 kW}
  p2: {type: pipe, diameter: 35.6 mm, length: 20 m, heat_loss: -200 kW}
connect:
  - feed -> hold -> p1 -> p2 -> h2 -> fdv -> product

