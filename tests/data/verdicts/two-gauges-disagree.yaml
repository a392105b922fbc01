equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, pressure: free}
  hold:
    type: holding_tube
    diameter: 35.6 mm
    fastest_time: 16 s
    outlet: {temperature: 73 degC}
  fdv: {type: diversion_valve, set_point: 72.5 degC, sensor_lag: 2 s, response_time: 1 s}
  r: {type: heat_exchanger, ua: 3 kW/K}
  product: {type: sink, pressure: 3 barg}
  raw: {type: source, fluid: whole_milk, flow: 3 t/h, temperature: 4 degC, pressure: 2 barg}
  rs: {type: sink, untreated: true}
connect: [feed -> hold -> fdv -> r.hot -> product, raw -> r.cold -> rs]

