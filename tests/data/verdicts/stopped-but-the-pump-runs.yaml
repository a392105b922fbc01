equipment:
  feed: {type: source, fluid: whole_milk, flow: 6 t/h, pressure: 6 barg}
  hold:
    type: holding_tube
    diameter: 35.6 mm
    fastest_time: 16 s
    heat_loss: 0 kW
    outlet: {temperature: 73 degC}
  fdv: {type: diversion_valve, set_point: 72.5 degC, sensor_lag: 2 s, response_time: 1 s}
  product: {type: sink}
  p:
    type: displacement_pump
    displacement: 0.5 L
    efficiency: 70 %
    volumetric_efficiency: 90 %
    outlet: {pressure: 7 barg}
connect: [feed -> p -> hold -> fdv -> product]

