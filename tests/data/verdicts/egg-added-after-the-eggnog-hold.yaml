equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, temperature: 84 degC, pressure: 6 barg}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, heat_loss: 0 kW, legal: us_eggnog}
  fdv: {type: diversion_valve, set_point: 83.5 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  m: {type: mixer, inlets: [a, b]}
  egg: {type: source, fluid: egg, flow: 0.6 t/h, temperature: 5 degC, pressure: 5 barg}
  h2: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, heat_loss: 0 kW}
  v2: {type: diversion_valve, set_point: 75.2 degC, sensor_lag: 2 s, response_time: 1 s}
connect:
  - feed -> hold -> fdv -> m.a
  - egg -> m.b
  - m -> h2 -> v2 -> product
fluids: {egg: {composition: {protein: 12 %, fat: 10 %, ash: 1 %}, viscosity: 5 mPa s}}
