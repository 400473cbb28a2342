# With no plan the share is 0.25, which misses the target by less than the MILP's precision.
study: {k: 1, target: 0.25000101}
horizon: {periods: 1}
network:
  base_kv: 10
  voltage_pu: {min: 0.85, max: 1.05}
  substations: [{bus: s, p_max_kw: 9000, q_max_kvar: 9000}]
  buses: [{id: s}, {id: a, p_kw: 100}, {id: b, p_kw: 300, voltage_pu: {max: 0.98}}]
  lines:
    - {from: s, to: a, r_ohm: 1, x_ohm: 1, vulnerable: false}
    - {from: a, to: b, r_ohm: 1, x_ohm: 1, vulnerable: false}
fleet:
  sites: [{bus: b, parking: 1}]
  trucks: [{id: T, energy_kwh: 1000, p_max_kw: 500, q_max_kvar: 0, rental_cost: 1000}]
