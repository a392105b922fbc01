equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, temperature: 4 degC, pressure: 6 barg}
  hold:
    type: holding_tube
    diameter: 35.6 mm
    fastest_time: 16 s
    heat_loss: 0 kW
    outlet: {temperature: 73 degC}
  fdv: {type: diversion_valve, set_point: 72.5 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  st: {type: source, fluid: steam, pressure: 1 barg}
  heater: {type: steam_heater, u: 2000 W/m2/K}
  cp: {type: pump, pressure_rise: 500 kPa, efficiency: 50 %}
  mx:
    type: mixer
    inlets: [a, b]
connect: [feed -> heater.cold -> hold -> fdv -> mx.a -> product, st -> heater.hot -> cp -> mx.b]
