equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, temperature: 73 degC, pressure: 0
      barg}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, heat_loss: 0 kW}
  fdv:
    type: diversion_valve
    set_point: 72.5 degC
    sensor_lag: 2 s
    response_time: 1 s
    stops: [pp]
  product: {type: sink}
  r: {type: heat_exchanger, ua: 3 kW/K}
  rs: {type: sink, untreated: true}
  raw: {type: source, fluid: whole_milk, flow: 3 t/h, temperature: 4 degC, pressure: 2
      barg}
  pp: {type: pump, pressure_rise: 5 bar, efficiency: 70 %}
  vv: {type: valve}
connect: [feed -> pp -> hold -> fdv -> r.hot -> vv -> product, raw -> r.cold -> rs]
specify: {product.pressure: pp.outlet.pressure - 1.5 bar}
