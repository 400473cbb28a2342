# With both trucks and b0-b1 and b1-b2 damaged, the best response serves 0.2975285.
format: 1
name: near-miss
study: {k: 2, target: 0.297579}
horizon: {periods: 4}
network:
  base_kv: 10
  voltage_pu: {min: 0.95, max: 1.05}
  substations:
    - {bus: b0, p_max_kw: 900, q_max_kvar: 80}
  buses:
    - {id: b0}
    - {id: b1, p_kw: 60, q_kvar: -24, weight: 5}
    - {id: b2, p_kw: 100, q_kvar: 60}
    - {id: b3, p_kw: 60, q_kvar: 18, weight: 0.3}
    - {id: b4, p_kw: 60, q_kvar: 0}
    - {id: b5, p_kw: 60, q_kvar: -24, weight: 0.3}
    - {id: b6, p_kw: 30, q_kvar: 0}
  lines:
    - {from: b0, to: b1, r_ohm: 5, x_ohm: 0.1, hardening_cost: 2700}
    - {from: b1, to: b2, r_ohm: 0.1, x_ohm: 40, hardening_cost: 2700}
    - {from: b1, to: b3, r_ohm: 15, x_ohm: 40, q_max_kvar: 20, vulnerable: false}
    - {from: b2, to: b4, r_ohm: 5, x_ohm: 15, vulnerable: false}
    - {from: b4, to: b5, r_ohm: 15, x_ohm: 40, vulnerable: false}
    - {from: b4, to: b6, r_ohm: 0.1, x_ohm: 0.1, regulator_pu: 0.03, hardening_cost: 2900}
    - {from: b3, to: b5, r_ohm: 40, x_ohm: 15, p_max_kw: 60, tie: true, vulnerable: false}
fleet:
  travel_hours: 1
  trucks:
    - {id: T0, energy_kwh: 500, p_max_kw: 30, q_max_kvar: 100, rental_cost: 101}
    - {id: T1, energy_kwh: 120, p_max_kw: 200, q_max_kvar: 20, rental_cost: 402}
  sites:
    - {bus: b2, parking: 1}
    - {bus: b0, parking: 2}
