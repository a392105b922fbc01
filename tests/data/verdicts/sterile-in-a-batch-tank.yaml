equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, temperature: 139 degC, pressure: 6 barg}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 5 s, heat_loss: 0 kW, legal: sterile}
  fdv: {type: diversion_valve, set_point: 138 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  x: {type: heat_exchanger, ua: 20 kW/K, hot: {volume: 20 L}, cold: {volume: 20 L}}
  w: {type: source, fluid: water, flow: 20 t/h, temperature: 10 degC, pressure: 1 barg}
  bt: {type: batch_tank, volume: 2000 L, area: 5 m2, u: 500 W/m2/K}
  w2: {type: source, fluid: water, flow: 10 t/h, temperature: 5 degC, pressure: 0.5 bar}
connect:
  - feed -> hold -> x.hot -> fdv -> bt -> product
  - w -> x.cold
  - w2 -> bt.coil

