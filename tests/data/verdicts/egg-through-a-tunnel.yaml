equipment:
  feed: {type: source, fluid: egg, flow: 6 t/h, temperature: 61 degC, pressure: 6 barg}
  hold: {type: holding_tube, diameter: 100 mm, fastest_time: 220 s, heat_loss: 0 kW, legal: us_whole_egg}
  fdv: {type: diversion_valve, set_point: 60.5 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  s: {type: splitter, outlets: [x, y], y: {fraction: 0.5}}
  tn: {type: tunnel_pasteurizer, belt_speed: 0.6 m/min, container: {volume: 330 mL, mass: 200 g, cp: 800 J/kg/K, area: 0.035 m2, u: 200 W/m2/K, lag: 80 s}, zones: [h, c], h: {length: 16 m, spray_flow: 180 t/h, spray_temperature: 45 degC}, c: {length: 5 m, spray_flow: 100 t/h, spray_temperature: 20 degC}, min_units: 0.1}
  p2: {type: sink}
connect:
  - feed -> s
  - s.x -> hold -> fdv -> product
  - s.y -> tn -> p2
fluids: {egg: {cp: 3.7 kJ/kg/K, density: 1030 kg/m3, viscosity: 5 mPa s, conductivity: 0.55 W/m/K}}
