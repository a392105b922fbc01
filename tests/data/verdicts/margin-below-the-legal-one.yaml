equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, temperature: 4 degC, pressure: 3 barg, min_pressure_margin: 0 kPa}
  hold:
    type: holding_tube
    diameter: 35.6 mm
    fastest_time: 16 s
    heat_loss: 0 kW
    outlet: {temperature: 73 degC}
  fdv: {type: diversion_valve, set_point: 72.5 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink, pressure: 3 barg}
  regen: {type: heat_exchanger, ua: 20 kW/K}
  heater: {type: heat_exchanger, ua: 10 kW/K}
  hw: {type: source, fluid: water, flow: 10 t/h, pressure: 2 barg}
  p: {type: pump, efficiency: 60 %}
connect: [feed -> regen.cold -> p -> heater.cold -> hold -> fdv -> regen.hot -> product, hw -> heater.hot]
