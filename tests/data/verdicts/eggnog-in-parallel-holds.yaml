equipment:
  feed: {type: source, fluid: nog, flow: 6 t/h, temperature: 84 degC, pressure: 6 barg}
  s:
    type: splitter
    outlets: [a, b]
    b: {fraction: 0.3}
  hold: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, heat_loss: 0 kW, legal: us_eggnog}
  fdv: {type: diversion_valve, set_point: 83.5 degC, sensor_lag: 2 s, response_time: 1 s}
  mix:
    type: mixer
    inlets: [a, b]
  product: {type: sink}
  c:
    type: heat_exchanger
    hot:
      outlet: {temperature: 76 degC}
  hold2: {type: holding_tube, diameter: 35.6 mm, fastest_time: 16 s, heat_loss: 0 kW}
  fdv2: {type: diversion_valve, set_point: 75.5 degC, sensor_lag: 2 s, response_time: 1 s}
  w: {type: source, fluid: water, flow: 5 t/h, temperature: 20 degC, pressure: 1 barg}
connect: [feed -> s, s.a -> hold -> fdv -> mix.a -> product, s.b -> c.hot -> hold2 -> fdv2 -> mix.b, w -> c.cold]
fluids: {nog: {like: whole_milk, composition: {fat: 6 %, protein: 4 %, carbohydrate: 13 %, ash: 0.8 %}}}
