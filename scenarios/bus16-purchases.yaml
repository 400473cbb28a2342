# A made-up town with a harbour and a hill, where switches, ties and standby generators are for sale.
# Assumed: every figure.
# The cheapest plan buys one of each: a recloser that spares a long stretch of hardening, a short tie, and a generator.
format: 1
name: Harbour town with purchases

study: {k: 2, target: 0.7}
horizon: {periods: 6, hours_per_period: 1}
hardening: {cost_per_km: 150000, cost_per_switch: 60000, events: 10}
hazard:
  wind_m_s: 30
  curves: [{id: wood-pole, median_m_s: 60, dispersion: 0.25, span_km: 0.05}]

network:
  base_kv: 12.47
  voltage_pu: {min: 0.95, max: 1.05, substation: 1.02}
  switches: none  # but where a line says otherwise, and at both ends of a tie
  substations:
    - {bus: 1, p_max_kw: 5000, q_min_kvar: -1000, q_max_kvar: 2500}
  generators:
    - {id: G1, bus: 16, p_max_kw: 150, q_max_kvar: 90, build_cost: 11000}
    - {id: G2, bus: 6, p_max_kw: 200, q_max_kvar: 120, build_cost: 16000}
  buses:
    - {id: 1}
    - {id: 2, p_kw: 420, q_kvar: 160}
    - {id: 3, p_kw: 560, q_kvar: 210}  # the town centre
    - {id: 4, p_kw: 90, q_kvar: 35}
    - {id: 5, p_kw: 70, q_kvar: 30}
    - {id: 6, p_kw: 110, q_kvar: 45}
    - {id: 7, p_kw: 80, q_kvar: 30}
    - {id: 8, p_kw: 120, q_kvar: 50}
    - {id: 9, p_kw: 60, q_kvar: 25}
    - {id: 10, p_kw: 50, q_kvar: 20}
    - {id: 11, p_kw: 380, q_kvar: 170, weight: 2}  # the harbour's cold store
    - {id: 12, p_kw: 140, q_kvar: 55}
    - {id: 13, p_kw: 60, q_kvar: 25}
    - {id: 14, p_kw: 50, q_kvar: 20}
    - {id: 15, p_kw: 40, q_kvar: 15}
    - {id: 16, p_kw: 140, q_kvar: 55, weight: 6}  # a hospital on the hill
  lines:
    - {from: 1, to: 2, r_ohm: 0.3, x_ohm: 0.35, length_km: 0.8, switches: from}  # breaker
    - {from: 2, to: 3, r_ohm: 0.2, x_ohm: 0.25, length_km: 0.6}
    - {from: 3, to: 4, r_ohm: 1.2, x_ohm: 0.9, length_km: 2}
    - {from: 4, to: 5, r_ohm: 1.5, x_ohm: 1.1, length_km: 2.5}
    - {from: 5, to: 6, r_ohm: 0.9, x_ohm: 0.7, length_km: 1.5}
    - {from: 2, to: 7, r_ohm: 1.3, x_ohm: 0.5, length_km: 1, switches: from}  # fuse
    - {from: 1, to: 8, r_ohm: 1.2, x_ohm: 0.9, length_km: 2, switches: from}  # breaker
    - {from: 8, to: 9, r_ohm: 1.5, x_ohm: 1.1, length_km: 2.5}
    - {from: 9, to: 10, r_ohm: 1.2, x_ohm: 0.9, length_km: 2}
    - {from: 10, to: 11, r_ohm: 0.1, x_ohm: 0.1, length_km: 0.3, switches: from, vulnerable: false}  # a cable
    - {from: 11, to: 12, r_ohm: 0.2, x_ohm: 0.1, length_km: 0.4, vulnerable: false}
    - {from: 1, to: 13, r_ohm: 1.8, x_ohm: 1.3, length_km: 3, switches: from}  # breaker
    - {from: 13, to: 14, r_ohm: 1.5, x_ohm: 1.1, length_km: 2.5}
    - {from: 14, to: 15, r_ohm: 1.2, x_ohm: 0.9, length_km: 2}
    - {from: 15, to: 16, r_ohm: 0.1, x_ohm: 0.05, length_km: 0.2, switches: from, vulnerable: false}  # a cable
    - {id: T1, from: 3, to: 12, r_ohm: 0.2, x_ohm: 0.2, length_km: 0.3, tie: true, build_cost: 16500}
    - {id: T2, from: 6, to: 15, r_ohm: 0.6, x_ohm: 0.5, length_km: 1, tie: true, build_cost: 27000}

fleet:
  kwh_per_kg: 38.9
  min_fill: 0.7
  trucks:
    - {id: H1, tank_kg: 60, p_max_kw: 300, q_max_kvar: 350, efficiency: 0.52, travel_kg_per_h: 1, rental_cost: 18600}
    - {id: D1, fuel: diesel, energy_kwh: 1200, p_max_kw: 200, q_max_kvar: 150, rental_cost: 20000}
  sites:
    - {bus: 3, parking: 2}
    - {bus: 6, parking: 1}
    - {bus: 11, parking: 1}
  travel_hours: 1
