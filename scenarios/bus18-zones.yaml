# A made-up pair of rural feeders, with the equipment that real ones have.
# Assumed: every figure.
# Few lines have a switch, so one fallen span darkens its whole zone, and a truck helps only a zone that is intact.
# The long feeder relies on a regulator and a capacitor. The trucks run on hydrogen, diesel and batteries.
format: 1
name: Rural feeders with zones

study: {k: 2, target: 0.6}
horizon: {periods: 6, hours_per_period: 1}
hardening: {cost_per_km: 120000, events: 10}
hazard:
  wind_m_s: 30
  curves: [{id: wood-pole, median_m_s: 60, dispersion: 0.25, span_km: 0.05}]

network:
  base_kv: 12.47
  voltage_pu: {min: 0.95, max: 1.05, substation: 1.02}
  switches: none  # but where a line says otherwise, and at both ends of the tie
  substations:
    - {bus: 1, p_max_kw: 4000, q_min_kvar: -500, q_max_kvar: 2000}
  capacitors:
    - {id: C1, bus: 8, q_kvar: 300}
  buses:
    - {id: 1}
    - {id: 2, p_kw: 90, q_kvar: 35}
    - {id: 3, p_kw: 120, q_kvar: 50}
    - {id: 4, p_kw: 110, q_kvar: 45}
    - {id: 5, p_kw: 80, q_kvar: 30}
    - {id: 6}
    - {id: 7, p_kw: 160, q_kvar: 65}
    - {id: 8, p_kw: 210, q_kvar: 90}
    - {id: 9, p_kw: 240, q_kvar: 100}
    - {id: 10, p_kw: 180, q_kvar: 75}
    - {id: 11, p_kw: 60, q_kvar: 25}
    - {id: 12, p_kw: 70, q_kvar: 30}
    - {id: 13, p_kw: 40, q_kvar: 15}
    - {id: 14, p_kw: 150, q_kvar: 60, weight: 10}  # a hospital
    - {id: 15, p_kw: 100, q_kvar: 40}
    - {id: 16, p_kw: 90, q_kvar: 35}
    - {id: 17, p_kw: 30, q_kvar: 10}
    - {id: 18, p_kw: 120, q_kvar: 60, weight: 8}  # the waterworks
  lines:
    - {from: 1, to: 2, r_ohm: 1.2, x_ohm: 0.9, length_km: 2, switches: from}  # breaker
    - {from: 2, to: 3, r_ohm: 1.5, x_ohm: 1.1, length_km: 2.5}
    - {from: 3, to: 4, r_ohm: 1.2, x_ohm: 0.9, length_km: 2}
    - {from: 4, to: 5, r_ohm: 1.5, x_ohm: 1.1, length_km: 2.5, switches: from}  # recloser
    - {from: 5, to: 6, r_ohm: 0, x_ohm: 0.05, vulnerable: false, regulator_pu: 0.1}
    - {from: 6, to: 7, r_ohm: 1.5, x_ohm: 1.1, length_km: 2.5}
    - {from: 7, to: 8, r_ohm: 1.2, x_ohm: 0.9, length_km: 2}
    - {from: 8, to: 9, r_ohm: 1.2, x_ohm: 0.9, length_km: 2, switches: both}  # a switch at each end
    - {from: 9, to: 10, r_ohm: 0.6, x_ohm: 0.45, length_km: 1}
    - {from: 3, to: 11, r_ohm: 1.3, x_ohm: 0.5, length_km: 1, switches: from}  # fuse
    - {from: 11, to: 12, r_ohm: 1.6, x_ohm: 0.6, length_km: 1.2}
    - {from: 7, to: 13, r_ohm: 0.5, x_ohm: 0.2, length_km: 0.4, switches: from}  # fuse
    - {from: 13, to: 14, r_ohm: 0.4, x_ohm: 0.15, length_km: 0.3}
    - {from: 1, to: 15, r_ohm: 1.8, x_ohm: 1.3, length_km: 3, switches: from}  # breaker
    - {from: 15, to: 16, r_ohm: 1.8, x_ohm: 1.3, length_km: 3}
    - {from: 16, to: 17, r_ohm: 0.3, x_ohm: 0.2, length_km: 0.5, switches: from}  # fuse
    - {from: 17, to: 18, r_ohm: 0.2, x_ohm: 0.15, length_km: 0.3}
    - {from: 16, to: 10, r_ohm: 1.8, x_ohm: 1.3, length_km: 3, tie: true}

fleet:
  kwh_per_kg: 38.9
  min_fill: 0.7
  trucks:
    - {id: H1, tank_kg: 60, p_max_kw: 300, q_max_kvar: 350, efficiency: 0.52, travel_kg_per_h: 1, rental_cost: 12600}
    - {id: D1, fuel: diesel, energy_kwh: 1200, p_max_kw: 200, q_max_kvar: 150, rental_cost: 14000}
    - {id: B1, fuel: battery, energy_kwh: 500, p_max_kw: 250, q_max_kvar: 250, rental_cost: 7000}
  sites:
    - {bus: 9, parking: 2}
    - {bus: 14, parking: 2}
    - {bus: 18, parking: 1}
  travel_hours: 1
