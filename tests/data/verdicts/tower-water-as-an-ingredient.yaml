equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, temperature: 80 degC, pressure: 6 barg}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, heat_loss: 0 kW}
  fdv: {type: diversion_valve, set_point: 72.5 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  m:
    type: mixer
    inlets: [a, b]
  o: {type: source, fluid: water, flow: 0.3 t/h, temperature: 35 degC, pressure: 0 barg}
  t: {type: cooling_tower, wet_bulb: 15 degC, air_flow: 0.3 t/h, fill_constant: 1.2, level: 0.5 m}
  pp: {type: pump, pressure_rise: 6 bar, efficiency: 60 %}
connect: [feed -> m.a -> hold -> fdv -> product, o -> t -> pp -> m.b]

