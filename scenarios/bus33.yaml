# The 33-bus feeder of Baran and Wu, "Network reconfiguration in distribution systems for loss
# reduction and load balancing" (IEEE Trans. Power Delivery 4(2), 1989).
# Published: topology, ties, impedances and peak loads, as tabulated in MATPOWER's case33bw.
# Assumed: the study, load profiles, weights, voltage limits, sources,
# lengths (impedance / 0.7 ohm per km, at least 0.3 km), failure probabilities, costs and the fleet.
# The voltage limits bind: with its ties open, the feeder falls to 0.913 pu at peak load.
format: 1
name: Baran and Wu 33-bus feeder

study: {k: 3, target: 0.8, vulnerability_threshold: 0.05}
horizon:
  periods: 6
  hours_per_period: 1
  load_profile: [0.7, 0.8, 0.95, 1, 0.9, 0.75]  # an evening peak
hardening: {cost_per_km: 300000, events: 10}

network:
  base_kv: 12.66
  voltage_pu: {min: 0.93, max: 1.05}
  substations:
    - {bus: 1, p_max_kw: 5000, q_max_kvar: 3000}
  generators:
    - {id: G1, bus: 14, p_max_kw: 250, q_max_kvar: 200}
    - {id: G2, bus: 25, p_max_kw: 300, q_max_kvar: 200}
  buses:
    - {id: 1}
    - {id: 2, p_kw: 100, q_kvar: 60}
    - {id: 3, p_kw: 90, q_kvar: 40}
    - {id: 4, p_kw: 120, q_kvar: 80}
    - {id: 5, p_kw: 60, q_kvar: 30}
    - {id: 6, p_kw: 60, q_kvar: 20}
    - {id: 7, p_kw: 200, q_kvar: 100, weight: 2}
    - {id: 8, p_kw: 200, q_kvar: 100, weight: 3}
    - {id: 9, p_kw: 60, q_kvar: 20}
    - {id: 10, p_kw: 60, q_kvar: 20}
    - {id: 11, p_kw: 45, q_kvar: 30}
    - {id: 12, p_kw: 60, q_kvar: 35}
    - {id: 13, p_kw: 60, q_kvar: 35}
    - {id: 14, p_kw: 120, q_kvar: 80, weight: 4}
    - {id: 15, p_kw: 60, q_kvar: 10}
    - {id: 16, p_kw: 60, q_kvar: 20}
    - {id: 17, p_kw: 60, q_kvar: 20}
    - {id: 18, p_kw: 90, q_kvar: 40, weight: 3}
    - {id: 19, p_kw: 90, q_kvar: 40}
    - {id: 20, p_kw: 90, q_kvar: 40}
    - {id: 21, p_kw: 90, q_kvar: 40}
    - {id: 22, p_kw: 90, q_kvar: 40, weight: 2}
    - {id: 23, p_kw: 90, q_kvar: 50}
    - {id: 24, p_kw: 420, q_kvar: 200, weight: 2, profile: &works [1, 1, 0.8, 0.6, 0.5, 0.5]}
    - {id: 25, p_kw: 420, q_kvar: 200, profile: *works}
    - {id: 26, p_kw: 60, q_kvar: 25}
    - {id: 27, p_kw: 60, q_kvar: 25}
    - {id: 28, p_kw: 60, q_kvar: 20}
    - {id: 29, p_kw: 120, q_kvar: 70}
    - {id: 30, p_kw: 200, q_kvar: 600, weight: 3}
    - {id: 31, p_kw: 150, q_kvar: 70}
    - {id: 32, p_kw: 210, q_kvar: 100, weight: 2}
    - {id: 33, p_kw: 60, q_kvar: 40}
  lines:
    - {from: 1, to: 2, r_ohm: 0.0922, x_ohm: 0.047, length_km: 0.3, failure_probability: 0.058}
    - {from: 2, to: 3, r_ohm: 0.493, x_ohm: 0.2511, length_km: 0.79, failure_probability: 0.146}
    - {from: 3, to: 4, r_ohm: 0.366, x_ohm: 0.1864, length_km: 0.59, failure_probability: 0.111}
    - {from: 4, to: 5, r_ohm: 0.3811, x_ohm: 0.1941, length_km: 0.61, failure_probability: 0.115}
    - {from: 5, to: 6, r_ohm: 0.819, x_ohm: 0.707, length_km: 1.55, failure_probability: 0.267}
    - {from: 6, to: 7, r_ohm: 0.1872, x_ohm: 0.6188, length_km: 0.92, failure_probability: 0.071}
    - {from: 7, to: 8, r_ohm: 0.7114, x_ohm: 0.2351, length_km: 1.07, failure_probability: 0.082}
    - {from: 8, to: 9, r_ohm: 1.03, x_ohm: 0.74, length_km: 1.81, failure_probability: 0.135}
    - {from: 9, to: 10, r_ohm: 1.044, x_ohm: 0.74, length_km: 1.83, failure_probability: 0.136}
    - {from: 10, to: 11, r_ohm: 0.1966, x_ohm: 0.065, length_km: 0.3, failure_probability: 0.024}
    - {from: 11, to: 12, r_ohm: 0.3744, x_ohm: 0.1238, length_km: 0.56, failure_probability: 0.044}
    - {from: 12, to: 13, r_ohm: 1.468, x_ohm: 1.155, length_km: 2.67, failure_probability: 0.192}
    - {from: 13, to: 14, r_ohm: 0.5416, x_ohm: 0.7129, length_km: 1.28, failure_probability: 0.097}
    - {from: 14, to: 15, r_ohm: 0.591, x_ohm: 0.526, length_km: 1.13, failure_probability: 0.086}
    - {from: 15, to: 16, r_ohm: 0.7463, x_ohm: 0.545, length_km: 1.32, failure_probability: 0.1}
    - {from: 16, to: 17, r_ohm: 1.289, x_ohm: 1.721, length_km: 3.07, failure_probability: 0.218}
    - {from: 17, to: 18, r_ohm: 0.732, x_ohm: 0.574, length_km: 1.33, failure_probability: 0.101}
    - {from: 2, to: 19, r_ohm: 0.164, x_ohm: 0.1565, length_km: 0.32, failure_probability: 0.025}
    - {from: 19, to: 20, r_ohm: 1.5042, x_ohm: 1.3554, length_km: 2.89, failure_probability: 0.206}
    - {from: 20, to: 21, r_ohm: 0.4095, x_ohm: 0.4784, length_km: 0.9, failure_probability: 0.069}
    - {from: 21, to: 22, r_ohm: 0.7089, x_ohm: 0.9373, length_km: 1.68, failure_probability: 0.126}
    - {from: 3, to: 23, r_ohm: 0.4512, x_ohm: 0.3083, length_km: 0.78, failure_probability: 0.06}
    - {from: 23, to: 24, r_ohm: 0.898, x_ohm: 0.7091, length_km: 1.63, failure_probability: 0.122}
    - {from: 24, to: 25, r_ohm: 0.896, x_ohm: 0.7011, length_km: 1.63, failure_probability: 0.122}
    - {from: 6, to: 26, r_ohm: 0.203, x_ohm: 0.1034, length_km: 0.33, failure_probability: 0.064}
    - {from: 26, to: 27, r_ohm: 0.2842, x_ohm: 0.1447, length_km: 0.46, failure_probability: 0.088}
    - {from: 27, to: 28, r_ohm: 1.059, x_ohm: 0.9337, length_km: 2.02, failure_probability: 0.332}
    - {from: 28, to: 29, r_ohm: 0.8042, x_ohm: 0.7006, length_km: 1.52, failure_probability: 0.262}
    - {from: 29, to: 30, r_ohm: 0.5075, x_ohm: 0.2585, length_km: 0.81, failure_probability: 0.15}
    - {from: 30, to: 31, r_ohm: 0.9744, x_ohm: 0.963, length_km: 1.96, failure_probability: 0.324}
    - {from: 31, to: 32, r_ohm: 0.3105, x_ohm: 0.3619, length_km: 0.68, failure_probability: 0.127}
    - {from: 32, to: 33, r_ohm: 0.341, x_ohm: 0.5302, length_km: 0.9, failure_probability: 0.165}
    - {from: 21, to: 8, r_ohm: 2, x_ohm: 2, tie: true}
    - {from: 9, to: 15, r_ohm: 2, x_ohm: 2, tie: true}
    - {from: 12, to: 22, r_ohm: 2, x_ohm: 2, tie: true}
    - {from: 18, to: 33, r_ohm: 0.5, x_ohm: 0.5, tie: true}
    - {from: 25, to: 29, r_ohm: 0.5, x_ohm: 0.5, tie: true}

fleet:
  kwh_per_kg: 38.9
  min_fill: 0.7
  guaranteed_fill: 0.9
  rental_ratio: 0.02
  guarantee_surcharge: 0.2
  trucks:
    - {id: M1, tank_kg: 45, p_max_kw: 200, q_max_kvar: 300, efficiency: 0.52, travel_kg_per_h: 1, capex: 422500}
    - {id: M2, tank_kg: 100, p_max_kw: 400, q_max_kvar: 450, efficiency: 0.52, travel_kg_per_h: 1, capex: 850000}
    - {id: M3, tank_kg: 160, p_max_kw: 500, q_max_kvar: 500, efficiency: 0.52, travel_kg_per_h: 1, capex: 1080000}
    - {id: M4, tank_kg: 60, p_max_kw: 300, q_max_kvar: 350, efficiency: 0.52, travel_kg_per_h: 1, capex: 630000, guaranteed: true}
  sites:
    - {bus: 8, parking: 2}
    - {bus: 14, parking: 1}
    - {bus: 21, parking: 1}
    - {bus: 24, parking: 2}
    - {bus: 30, parking: 2}
  travel_hours: 2  # between sites with no road listed
  roads:
    - {from: 8, to: 14, hours: 0.6}
    - {from: 8, to: 21, hours: 0.5}
    - {from: 8, to: 30, hours: 0.9}
    - {from: 14, to: 30, hours: 1.2}
    - {from: 24, to: 30, hours: 0.7}
