format: 1
name: whole tank in the last period
study: {k: 1, target: 70%}
horizon: {periods: 2}
network:
  base_kv: 10
  voltage_pu: {min: 0.95, max: 1.05}
  substations:
    - {bus: s, p_max_kw: 900, q_max_kvar: 600}
  buses:
    - {id: s}
    - {id: j}
    - {id: d, p_kw: 100}
  lines:
    - {from: s, to: j, r_ohm: 0.01, x_ohm: 0, vulnerable: false}
    - {from: j, to: d, r_ohm: 100, x_ohm: 0, vulnerable: false}
    - {from: s, to: d, r_ohm: 1, x_ohm: 0, hardening_cost: 10000}
fleet:
  travel_hours: 5
  sites: [{bus: s, parking: 1}, {bus: j, parking: 1}]
  trucks:
    - {id: T, energy_kwh: 100, p_max_kw: 100, q_max_kvar: 100, rental_cost: 1000}
