equipment:
  feed: {type: source, fluid: whole_milk, temperature: 5 degC}
  product: {type: sink}
  st: {type: source, fluid: ethylene_glycol, solids: 30 %, temperature: 90 degC, flow: 5 t/h, pressure: 4 bar}
  vat:
    type: batch_pasteurizer
    volume: 500 L
    area: 2.5 m2
    heating: {u: 700 W/m2/K, end_temperature: 64 degC}
    hold: {time: 30 min}
connect: [feed -> vat -> product, st -> vat.heating]
