# The feeder of the worked examples in these pages. Of the score, a is 30%, b is 50% and c is 20%.
format: 1
name: four buses
study: {k: 1, target: 0.78}
horizon: {periods: 2, hours_per_period: 1}
network:
  base_kv: 12.47
  voltage_pu: {min: 0.95, max: 1.05}
  substations:
    - {bus: s, p_max_kw: 1000, q_max_kvar: 1000}
  buses:
    - {id: s}
    - {id: a, p_kw: 300}
    - {id: b, p_kw: 100, weight: 5}
    - {id: c, p_kw: 200}
  lines:
    - {from: s, to: a, r_ohm: 0.2, x_ohm: 0.2, hardening_cost: 4000}
    - {from: a, to: b, r_ohm: 0.2, x_ohm: 0.2, hardening_cost: 2000}
    - {from: s, to: c, r_ohm: 0.2, x_ohm: 0.2, hardening_cost: 3000}
fleet:
  trucks:
    - {id: T, energy_kwh: 200, p_max_kw: 100, q_max_kvar: 100, rental_cost: 1000}
  sites:
    - {bus: s, parking: 1}
    - {bus: b, parking: 1}
  travel_hours: 1
