title: vat_near_end
equipment:
  milk:
    type: source
    fluid: whole_milk
    temperature: 5 degC
  steam:
    type: source
    fluid: steam
    pressure: 1 bar
  vat:
    type: batch_pasteurizer
    volume: 500 L
    area: 2.5 m2
    heating:
      u: 700 W/m2/K
      end_temperature: 63 degC
    hold:
      time: 30 min
connect:
- milk -> vat
- steam -> vat.heating
