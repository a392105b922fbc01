equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, temperature: 139 degC, pressure: 6 barg}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 5 s, heat_loss: 0 kW, legal: sterile}
  fdv: {type: diversion_valve, set_point: 138 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  st: {type: source, fluid: steam, pressure: 1 barg, flow: 300 kg/h}
  cd: {type: condenser, u: 2000 W/m2/K, area: 1 m2}
  g: {type: source, fluid: water, temperature: 10 degC, pressure: 0.2 barg}
  ct:
    type: condensate_tank
    inlets: [a]
  cp: {type: pump, pressure_rise: 600 kPa, efficiency: 50 %}
  mx:
    type: mixer
    inlets: [a, b]
connect: [feed -> hold -> fdv -> mx.a -> product, st -> cd.hot -> ct.a, ct -> cp -> mx.b, g -> cd.cold]
