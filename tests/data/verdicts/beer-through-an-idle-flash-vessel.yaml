equipment:
  feed: {type: source, fluid: beer, flow: 3 t/h, temperature: 4 degC, pressure: 4 barg, }
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 30 s, heat_loss: 0 kW, legal: none}
  fdv: {type: diversion_valve, set_point: 71.5 degC, sensor_lag: 2 s, response_time: 1 s, }
  product: {type: sink}
  fv: {type: flash_vessel, pressure: 3.9 barg}
  p: {type: pump, pressure_rise: 0.1 bar, efficiency: 60 %}
  x: {type: heat_exchanger, ua: 10 kW/K, hot: {volume: 20 L}, cold: {volume: 20 L}}
  w: {type: source, fluid: water, flow: 10 t/h, pressure: 1 barg, }
connect:
  - feed -> fv -> p -> x.cold -> hold -> fdv -> product
  - w -> x.hot
kinetics: {listeria: {required: 5}}
specify: {x.cold.outlet.temperature: 72 degC}
