equipment:
  feed: {type: source, fluid: egg, flow: 6 t/h, temperature: 61 degC, pressure: 6
      barg}
  hold: {type: holding_tube, diameter: 100 mm, fastest_time: 220 s, heat_loss: 0 kW,
    legal: us_whole_egg}
  fdv: {type: diversion_valve, set_point: 60.5 degC, sensor_lag: 2 s, response_time: 1
      s}
  product: {type: sink}
  h2: {type: holding_tube, diameter: 100 mm, fastest_time: 2 s, heat_loss: 0 kW, legal: none}
  v2: {type: diversion_valve, set_point: 50 degC}
  p2: {type: sink}
  o: {type: source, fluid: egg, flow: 1 t/h, temperature: 52 degC, pressure: 6 barg}
connect: [feed -> hold -> fdv -> product, o -> h2 -> v2 -> p2]
fluids:
  egg: {cp: 3.7 kJ/kg/K, density: 1030 kg/m3, viscosity: 5 mPa s, conductivity: 0.55
      W/m/K}
kinetics:
  k: {d: 0.01 s, at: 60 degC, z: 10 K, required: 5}
