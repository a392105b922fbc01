equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, pressure: 6 barg, fat: 11 %}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, outlet: {temperature: 73 degC}}
  fdv: {type: diversion_valve, set_point: 72.5 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  x: {type: heat_exchanger, ua: 5 kW/K}
  w: {type: source, fluid: water, flow: 10 t/h, temperature: 5 degC, pressure: 1 barg}
connect: [feed -> hold -> fdv -> x.hot -> product, w -> x.cold]

log: {estimate: [feed.fat]}
