equipment:
  feed: {type: source, fluid: egg, flow: 6 t/h, temperature: 60.6 degC, pressure: 6 barg}
  hold: {type: holding_tube, diameter: 100 mm, fastest_time: 215 s, heat_loss: 0 kW, legal: us_whole_egg}
  fdv: {type: diversion_valve, set_point: 60.2 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  c: {type: source, fluid: sucrose, flow: 1.2 t/h, temperature: 60.6 degC, pressure: 6 barg, solids: 65 %}
  m: {type: mixer, inlets: [a, b]}
connect:
  - feed -> m.a
  - c -> m.b
  - m -> hold -> fdv -> product
fluids: {egg: {composition: {protein: 12 %, fat: 10 %, ash: 1 %}, viscosity: 5 mPa s}}
