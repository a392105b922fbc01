equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, temperature: 90 degC, pressure: 6 barg}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, heat_loss: 0 kW}
  fdv: {type: diversion_valve, set_point: 72.5 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  x: {type: heat_exchanger, ua: 10 kW/K, hot: {volume: 20 L}, cold: {volume: 20 L}}
  w: {type: source, fluid: water, flow: 6 t/h, temperature: 5 degC, pressure: 1 barg}
connect:
  - feed -> hold -> x.hot -> fdv -> product
  - w -> x.cold

