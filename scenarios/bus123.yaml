# The IEEE 123-node test feeder (IEEE PES Distribution System Analysis Subcommittee; Kersting,
# "Radial distribution test feeders"), as a balanced single-phase equivalent.
# Published: topology, switches, lengths, conductor impedances and spot loads. Those figures, and the
# coordinates, are as tabulated in EPRI's OpenDSS model of the feeder.
# Left out: the capacitors, the unloaded transformer to node 610, and the regulators. The set point and
# the wide voltage limits stand in for the regulators.
# Assumed: the study, horizon, hazard, weights, sources, costs and the fleet. Overhead spans of 300 ft
# or more are vulnerable; shorter spans, the underground cables and the switches are not.
format: 1
name: IEEE 123-node feeder

study: {k: 3, target: 0.8}
horizon: {periods: 6, hours_per_period: 1}
hardening: {cost_per_km: 1200000, events: 10}  # laying a span underground
hazard:  # it gives each vulnerable line its failure probability
  wind_m_s: 36
  curves: [{id: wood-pole, median_m_s: 60, dispersion: 0.25, span_km: 0.05}]

network:
  base_kv: 4.16
  voltage_pu: {min: 0.85, max: 1.05, substation: 1.05}
  substations:
    - {bus: 150, p_max_kw: 5000, q_max_kvar: 3000}
  generators:
    - {id: G1, bus: 48, p_max_kw: 300, q_max_kvar: 250}
    - {id: G2, bus: 76, p_max_kw: 300, q_max_kvar: 250}
  buses:
    - {id: 1, p_kw: 40, q_kvar: 20, xy: [700, 1500]}
    - {id: 2, p_kw: 20, q_kvar: 10, xy: [700, 1675]}
    - {id: 3, xy: [700, 1250]}
    - {id: 4, p_kw: 40, q_kvar: 20, xy: [700, 1050]}
    - {id: 5, p_kw: 20, q_kvar: 10, xy: [1025, 1250]}
    - {id: 6, p_kw: 40, q_kvar: 20, xy: [1275, 1150]}
    - {id: 7, p_kw: 20, q_kvar: 10, xy: [1000, 1500]}
    - {id: 8, xy: [1200, 1500]}
    - {id: 9, p_kw: 40, q_kvar: 20, xy: [1200, 1725]}
    - {id: 10, p_kw: 20, q_kvar: 10, xy: [1450, 2150]}
    - {id: 11, p_kw: 40, q_kvar: 20, xy: [950, 2150]}
    - {id: 12, p_kw: 20, q_kvar: 10, xy: [1200, 1275]}
    - {id: 13, xy: [1500, 1500]}
    - {id: 14, xy: [1200, 2150]}
    - {id: 15, xy: [1500, 1250]}
    - {id: 16, p_kw: 40, q_kvar: 20, xy: [1500, 875]}
    - {id: 17, p_kw: 20, q_kvar: 10, xy: [1850, 1250]}
    - {id: 18, xy: [1500, 2325]}
    - {id: 19, p_kw: 40, q_kvar: 20, xy: [1250, 2325]}
    - {id: 20, p_kw: 40, q_kvar: 20, xy: [925, 2325]}
    - {id: 21, xy: [1500, 2625]}
    - {id: 22, p_kw: 40, q_kvar: 20, xy: [975, 2625]}
    - {id: 23, xy: [1500, 2875]}
    - {id: 24, p_kw: 40, q_kvar: 20, xy: [950, 2875]}
    - {id: 25, xy: [1500, 3150]}
    - {id: 26, xy: [1150, 3150]}
    - {id: 27, xy: [875, 3150]}
    - {id: 28, p_kw: 40, q_kvar: 20, weight: 2, xy: [1500, 3350]}
    - {id: 29, p_kw: 40, q_kvar: 20, xy: [1500, 3650]}
    - {id: 30, p_kw: 40, q_kvar: 20, xy: [1850, 3650]}
    - {id: 31, p_kw: 20, q_kvar: 10, xy: [1150, 3375]}
    - {id: 32, p_kw: 20, q_kvar: 10, xy: [1150, 3675]}
    - {id: 33, p_kw: 40, q_kvar: 20, xy: [875, 3650]}
    - {id: 34, p_kw: 40, q_kvar: 20, xy: [1500, 1350]}
    - {id: 35, p_kw: 40, q_kvar: 20, xy: [1975, 2325]}
    - {id: 36, xy: [2075, 2000]}
    - {id: 37, p_kw: 40, q_kvar: 20, xy: [1775, 2000]}
    - {id: 38, p_kw: 20, q_kvar: 10, xy: [2325, 2000]}
    - {id: 39, p_kw: 20, q_kvar: 10, xy: [2650, 2000]}
    - {id: 40, xy: [1975, 2575]}
    - {id: 41, p_kw: 20, q_kvar: 10, xy: [2300, 2575]}
    - {id: 42, p_kw: 20, q_kvar: 10, xy: [1975, 2825]}
    - {id: 43, p_kw: 40, q_kvar: 20, xy: [2475, 2825]}
    - {id: 44, xy: [1975, 3025]}
    - {id: 45, p_kw: 20, q_kvar: 10, xy: [2175, 3025]}
    - {id: 46, p_kw: 20, q_kvar: 10, xy: [2475, 3025]}
    - {id: 47, p_kw: 105, q_kvar: 75, weight: 3, xy: [1975, 3275]}
    - {id: 48, p_kw: 210, q_kvar: 150, weight: 4, xy: [1825, 3275]}
    - {id: 49, p_kw: 140, q_kvar: 95, weight: 2, xy: [2225, 3275]}
    - {id: 50, p_kw: 40, q_kvar: 20, xy: [2475, 3275]}
    - {id: 51, p_kw: 20, q_kvar: 10, xy: [2725, 3275]}
    - {id: 52, p_kw: 40, q_kvar: 20, xy: [2000, 1500]}
    - {id: 53, p_kw: 40, q_kvar: 20, xy: [2200, 1500]}
    - {id: 54, xy: [2325, 1500]}
    - {id: 55, p_kw: 20, q_kvar: 10, xy: [2600, 1500]}
    - {id: 56, p_kw: 20, q_kvar: 10, xy: [2875, 1500]}
    - {id: 57, xy: [2325, 1850]}
    - {id: 58, p_kw: 20, q_kvar: 10, xy: [2075, 1850]}
    - {id: 59, p_kw: 20, q_kvar: 10, xy: [1825, 1850]}
    - {id: 60, p_kw: 20, q_kvar: 10, xy: [3075, 1850]}
    - {id: 61, xy: [3075, 1300]}
    - {id: 62, p_kw: 40, q_kvar: 20, xy: [3075, 2100]}
    - {id: 63, p_kw: 40, q_kvar: 20, xy: [3075, 2275]}
    - {id: 64, p_kw: 75, q_kvar: 35, weight: 2, xy: [3075, 2625]}
    - {id: 65, p_kw: 140, q_kvar: 100, weight: 3, xy: [2650, 2625]}
    - {id: 66, p_kw: 75, q_kvar: 35, weight: 2, xy: [2650, 2300]}
    - {id: 67, xy: [3525, 1850]}
    - {id: 68, p_kw: 20, q_kvar: 10, xy: [3725, 1850]}
    - {id: 69, p_kw: 40, q_kvar: 20, xy: [4000, 1850]}
    - {id: 70, p_kw: 20, q_kvar: 10, xy: [4325, 1850]}
    - {id: 71, p_kw: 40, q_kvar: 20, xy: [4600, 1850]}
    - {id: 72, xy: [3525, 1575]}
    - {id: 73, p_kw: 40, q_kvar: 20, xy: [3800, 1575]}
    - {id: 74, p_kw: 40, q_kvar: 20, xy: [4150, 1575]}
    - {id: 75, p_kw: 40, q_kvar: 20, xy: [4550, 1575]}
    - {id: 76, p_kw: 245, q_kvar: 180, weight: 4, xy: [3525, 1375]}
    - {id: 77, p_kw: 40, q_kvar: 20, xy: [3925, 1375]}
    - {id: 78, xy: [4025, 1375]}
    - {id: 79, p_kw: 40, q_kvar: 20, xy: [4250, 1375]}
    - {id: 80, p_kw: 40, q_kvar: 20, xy: [4025, 900]}
    - {id: 81, xy: [4025, 425]}
    - {id: 82, p_kw: 40, q_kvar: 20, xy: [4025, 175]}
    - {id: 83, p_kw: 20, q_kvar: 10, xy: [4275, 175]}
    - {id: 84, p_kw: 20, q_kvar: 10, xy: [4700, 425]}
    - {id: 85, p_kw: 40, q_kvar: 20, xy: [4700, 900]}
    - {id: 86, p_kw: 20, q_kvar: 10, xy: [3255, 725]}
    - {id: 87, p_kw: 40, q_kvar: 20, weight: 2, xy: [3050, 1125]}
    - {id: 88, p_kw: 40, q_kvar: 20, xy: [2950, 1300]}
    - {id: 89, xy: [2775, 1125]}
    - {id: 90, p_kw: 40, q_kvar: 20, xy: [2775, 900]}
    - {id: 91, xy: [2550, 1125]}
    - {id: 92, p_kw: 40, q_kvar: 20, xy: [2550, 825]}
    - {id: 93, xy: [2325, 1125]}
    - {id: 94, p_kw: 40, q_kvar: 20, xy: [2325, 850]}
    - {id: 95, p_kw: 20, q_kvar: 10, xy: [2025, 1125]}
    - {id: 96, p_kw: 20, q_kvar: 10, xy: [2025, 925]}
    - {id: 97, xy: [3525, 2100]}
    - {id: 98, p_kw: 40, q_kvar: 20, xy: [3800, 2100]}
    - {id: 99, p_kw: 40, q_kvar: 20, xy: [4350, 2100]}
    - {id: 100, p_kw: 40, q_kvar: 20, xy: [4650, 2100]}
    - {id: 101, xy: [3525, 2450]}
    - {id: 102, p_kw: 20, q_kvar: 10, xy: [3750, 2450]}
    - {id: 103, p_kw: 40, q_kvar: 20, xy: [4075, 2450]}
    - {id: 104, p_kw: 40, q_kvar: 20, xy: [4775, 2450]}
    - {id: 105, xy: [3525, 2725]}
    - {id: 106, p_kw: 40, q_kvar: 20, xy: [3750, 2725]}
    - {id: 107, p_kw: 40, q_kvar: 20, xy: [4325, 2725]}
    - {id: 108, xy: [3525, 3050]}
    - {id: 109, p_kw: 40, q_kvar: 20, weight: 3, xy: [3975, 3050]}
    - {id: 110, xy: [4275, 3050]}
    - {id: 111, p_kw: 20, q_kvar: 10, xy: [4275, 3625]}
    - {id: 112, p_kw: 20, q_kvar: 10, xy: [4275, 2925]}
    - {id: 113, p_kw: 40, q_kvar: 20, xy: [4800, 2925]}
    - {id: 114, p_kw: 20, q_kvar: 10, xy: [5125, 2925]}
    - {id: 135, xy: [1600, 2325]}
    - {id: 149, xy: [300, 1500]}
    - {id: 150, xy: [100, 1500]}
    - {id: 151, xy: [3187, 3928]}
    - {id: 152, xy: [1600, 1500]}
    - {id: 160, xy: [3175, 1850]}
    - {id: 197, xy: [3525, 2200]}
    - {id: 250, xy: [2050, 3650]}
    - {id: 300, xy: [3245, 4010]}
    - {id: 450, xy: [5450, 2100]}
  lines:
    - {from: 149, to: 1, r_ohm: 0.0232, x_ohm: 0.0475, length_km: 0.122}
    - {from: 1, to: 2, r_ohm: 0.1322, x_ohm: 0.1340, length_km: 0.053, vulnerable: false}
    - {from: 1, to: 3, r_ohm: 0.1888, x_ohm: 0.1914, length_km: 0.076, vulnerable: false}
    - {from: 1, to: 7, r_ohm: 0.0174, x_ohm: 0.0356, length_km: 0.091}
    - {from: 3, to: 4, r_ohm: 0.1510, x_ohm: 0.1531, length_km: 0.061, vulnerable: false}
    - {from: 3, to: 5, r_ohm: 0.2454, x_ohm: 0.2488, length_km: 0.099}
    - {from: 5, to: 6, r_ohm: 0.1888, x_ohm: 0.1914, length_km: 0.076, vulnerable: false}
    - {from: 7, to: 8, r_ohm: 0.0116, x_ohm: 0.0238, length_km: 0.061, vulnerable: false}
    - {from: 8, to: 12, r_ohm: 0.1699, x_ohm: 0.1723, length_km: 0.069, vulnerable: false}
    - {from: 8, to: 9, r_ohm: 0.1699, x_ohm: 0.1723, length_km: 0.069, vulnerable: false}
    - {from: 8, to: 13, r_ohm: 0.0174, x_ohm: 0.0356, length_km: 0.091}
    - {from: 9, to: 14, r_ohm: 0.3210, x_ohm: 0.3254, length_km: 0.130}
    - {from: 13, to: 34, r_ohm: 0.1133, x_ohm: 0.1148, length_km: 0.046, vulnerable: false}
    - {from: 13, to: 18, r_ohm: 0.0478, x_ohm: 0.0980, length_km: 0.251}
    - {from: 14, to: 11, r_ohm: 0.1888, x_ohm: 0.1914, length_km: 0.076, vulnerable: false}
    - {from: 14, to: 10, r_ohm: 0.1888, x_ohm: 0.1914, length_km: 0.076, vulnerable: false}
    - {from: 15, to: 16, r_ohm: 0.2832, x_ohm: 0.2871, length_km: 0.114}
    - {from: 15, to: 17, r_ohm: 0.2643, x_ohm: 0.2680, length_km: 0.107}
    - {from: 18, to: 19, r_ohm: 0.1888, x_ohm: 0.1914, length_km: 0.076, vulnerable: false}
    - {from: 18, to: 21, r_ohm: 0.0174, x_ohm: 0.0356, length_km: 0.091}
    - {from: 19, to: 20, r_ohm: 0.2454, x_ohm: 0.2488, length_km: 0.099}
    - {from: 21, to: 22, r_ohm: 0.3965, x_ohm: 0.4020, length_km: 0.160}
    - {from: 21, to: 23, r_ohm: 0.0145, x_ohm: 0.0297, length_km: 0.076, vulnerable: false}
    - {from: 23, to: 24, r_ohm: 0.4154, x_ohm: 0.4211, length_km: 0.168}
    - {from: 23, to: 25, r_ohm: 0.0159, x_ohm: 0.0327, length_km: 0.084, vulnerable: false}
    - {from: 25, to: 26, r_ohm: 0.0381, x_ohm: 0.0874, length_km: 0.107}
    - {from: 25, to: 28, r_ohm: 0.0116, x_ohm: 0.0238, length_km: 0.061, vulnerable: false}
    - {from: 26, to: 27, r_ohm: 0.0299, x_ohm: 0.0687, length_km: 0.084, vulnerable: false}
    - {from: 26, to: 31, r_ohm: 0.1699, x_ohm: 0.1723, length_km: 0.069, vulnerable: false}
    - {from: 27, to: 33, r_ohm: 0.3776, x_ohm: 0.3828, length_km: 0.152}
    - {from: 28, to: 29, r_ohm: 0.0174, x_ohm: 0.0356, length_km: 0.091}
    - {from: 29, to: 30, r_ohm: 0.0203, x_ohm: 0.0416, length_km: 0.107}
    - {from: 30, to: 250, r_ohm: 0.0116, x_ohm: 0.0238, length_km: 0.061, vulnerable: false}
    - {from: 31, to: 32, r_ohm: 0.2266, x_ohm: 0.2297, length_km: 0.091}
    - {from: 34, to: 15, r_ohm: 0.0755, x_ohm: 0.0766, length_km: 0.030, vulnerable: false}
    - {from: 35, to: 36, r_ohm: 0.0707, x_ohm: 0.1623, length_km: 0.198}
    - {from: 35, to: 40, r_ohm: 0.0145, x_ohm: 0.0297, length_km: 0.076, vulnerable: false}
    - {from: 36, to: 37, r_ohm: 0.2266, x_ohm: 0.2297, length_km: 0.091}
    - {from: 36, to: 38, r_ohm: 0.1888, x_ohm: 0.1914, length_km: 0.076, vulnerable: false}
    - {from: 38, to: 39, r_ohm: 0.2454, x_ohm: 0.2488, length_km: 0.099}
    - {from: 40, to: 41, r_ohm: 0.2454, x_ohm: 0.2488, length_km: 0.099}
    - {from: 40, to: 42, r_ohm: 0.0145, x_ohm: 0.0297, length_km: 0.076, vulnerable: false}
    - {from: 42, to: 43, r_ohm: 0.3776, x_ohm: 0.3828, length_km: 0.152}
    - {from: 42, to: 44, r_ohm: 0.0116, x_ohm: 0.0238, length_km: 0.061, vulnerable: false}
    - {from: 44, to: 45, r_ohm: 0.1510, x_ohm: 0.1531, length_km: 0.061, vulnerable: false}
    - {from: 44, to: 47, r_ohm: 0.0145, x_ohm: 0.0297, length_km: 0.076, vulnerable: false}
    - {from: 45, to: 46, r_ohm: 0.2266, x_ohm: 0.2297, length_km: 0.091}
    - {from: 47, to: 48, r_ohm: 0.0087, x_ohm: 0.0178, length_km: 0.046, vulnerable: false}
    - {from: 47, to: 49, r_ohm: 0.0145, x_ohm: 0.0297, length_km: 0.076, vulnerable: false}
    - {from: 49, to: 50, r_ohm: 0.0145, x_ohm: 0.0297, length_km: 0.076, vulnerable: false}
    - {from: 50, to: 51, r_ohm: 0.0145, x_ohm: 0.0297, length_km: 0.076, vulnerable: false}
    - {from: 51, to: 151, r_ohm: 0.0290, x_ohm: 0.0594, length_km: 0.152}
    - {from: 52, to: 53, r_ohm: 0.0116, x_ohm: 0.0238, length_km: 0.061, vulnerable: false}
    - {from: 53, to: 54, r_ohm: 0.0072, x_ohm: 0.0148, length_km: 0.038, vulnerable: false}
    - {from: 54, to: 55, r_ohm: 0.0159, x_ohm: 0.0327, length_km: 0.084, vulnerable: false}
    - {from: 54, to: 57, r_ohm: 0.0203, x_ohm: 0.0416, length_km: 0.107}
    - {from: 55, to: 56, r_ohm: 0.0159, x_ohm: 0.0327, length_km: 0.084, vulnerable: false}
    - {from: 57, to: 58, r_ohm: 0.1888, x_ohm: 0.1914, length_km: 0.076, vulnerable: false}
    - {from: 57, to: 60, r_ohm: 0.0435, x_ohm: 0.0891, length_km: 0.229}
    - {from: 58, to: 59, r_ohm: 0.1888, x_ohm: 0.1914, length_km: 0.076, vulnerable: false}
    - {from: 60, to: 61, r_ohm: 0.0319, x_ohm: 0.0653, length_km: 0.168}
    - {from: 60, to: 62, r_ohm: 0.0480, x_ohm: 0.0229, length_km: 0.076, vulnerable: false}
    - {from: 62, to: 63, r_ohm: 0.0336, x_ohm: 0.0160, length_km: 0.053, vulnerable: false}
    - {from: 63, to: 64, r_ohm: 0.0672, x_ohm: 0.0320, length_km: 0.107, vulnerable: false}
    - {from: 64, to: 65, r_ohm: 0.0816, x_ohm: 0.0389, length_km: 0.130, vulnerable: false}
    - {from: 65, to: 66, r_ohm: 0.0624, x_ohm: 0.0297, length_km: 0.099, vulnerable: false}
    - {from: 67, to: 68, r_ohm: 0.1510, x_ohm: 0.1531, length_km: 0.061, vulnerable: false}
    - {from: 67, to: 72, r_ohm: 0.0159, x_ohm: 0.0327, length_km: 0.084, vulnerable: false}
    - {from: 67, to: 97, r_ohm: 0.0145, x_ohm: 0.0297, length_km: 0.076, vulnerable: false}
    - {from: 68, to: 69, r_ohm: 0.2077, x_ohm: 0.2105, length_km: 0.084, vulnerable: false}
    - {from: 69, to: 70, r_ohm: 0.2454, x_ohm: 0.2488, length_km: 0.099}
    - {from: 70, to: 71, r_ohm: 0.2077, x_ohm: 0.2105, length_km: 0.084, vulnerable: false}
    - {from: 72, to: 73, r_ohm: 0.2077, x_ohm: 0.2105, length_km: 0.084, vulnerable: false}
    - {from: 72, to: 76, r_ohm: 0.0116, x_ohm: 0.0238, length_km: 0.061, vulnerable: false}
    - {from: 73, to: 74, r_ohm: 0.2643, x_ohm: 0.2680, length_km: 0.107}
    - {from: 74, to: 75, r_ohm: 0.3021, x_ohm: 0.3062, length_km: 0.122}
    - {from: 76, to: 77, r_ohm: 0.0232, x_ohm: 0.0475, length_km: 0.122}
    - {from: 76, to: 86, r_ohm: 0.0406, x_ohm: 0.0831, length_km: 0.213}
    - {from: 77, to: 78, r_ohm: 0.0058, x_ohm: 0.0119, length_km: 0.030, vulnerable: false}
    - {from: 78, to: 79, r_ohm: 0.0130, x_ohm: 0.0267, length_km: 0.069, vulnerable: false}
    - {from: 78, to: 80, r_ohm: 0.0275, x_ohm: 0.0564, length_km: 0.145}
    - {from: 80, to: 81, r_ohm: 0.0101, x_ohm: 0.0208, length_km: 0.053, vulnerable: false}
    - {from: 81, to: 82, r_ohm: 0.0145, x_ohm: 0.0297, length_km: 0.076, vulnerable: false}
    - {from: 81, to: 84, r_ohm: 0.5098, x_ohm: 0.5168, length_km: 0.206}
    - {from: 82, to: 83, r_ohm: 0.0145, x_ohm: 0.0297, length_km: 0.076, vulnerable: false}
    - {from: 84, to: 85, r_ohm: 0.3587, x_ohm: 0.3637, length_km: 0.145}
    - {from: 86, to: 87, r_ohm: 0.0261, x_ohm: 0.0534, length_km: 0.137}
    - {from: 87, to: 88, r_ohm: 0.1322, x_ohm: 0.1340, length_km: 0.053, vulnerable: false}
    - {from: 87, to: 89, r_ohm: 0.0159, x_ohm: 0.0327, length_km: 0.084, vulnerable: false}
    - {from: 89, to: 90, r_ohm: 0.1888, x_ohm: 0.1914, length_km: 0.076, vulnerable: false}
    - {from: 89, to: 91, r_ohm: 0.0130, x_ohm: 0.0267, length_km: 0.069, vulnerable: false}
    - {from: 91, to: 92, r_ohm: 0.2266, x_ohm: 0.2297, length_km: 0.091}
    - {from: 91, to: 93, r_ohm: 0.0130, x_ohm: 0.0267, length_km: 0.069, vulnerable: false}
    - {from: 93, to: 94, r_ohm: 0.2077, x_ohm: 0.2105, length_km: 0.084, vulnerable: false}
    - {from: 93, to: 95, r_ohm: 0.0174, x_ohm: 0.0356, length_km: 0.091}
    - {from: 95, to: 96, r_ohm: 0.1510, x_ohm: 0.1531, length_km: 0.061, vulnerable: false}
    - {from: 97, to: 98, r_ohm: 0.0159, x_ohm: 0.0327, length_km: 0.084, vulnerable: false}
    - {from: 98, to: 99, r_ohm: 0.0319, x_ohm: 0.0653, length_km: 0.168}
    - {from: 99, to: 100, r_ohm: 0.0174, x_ohm: 0.0356, length_km: 0.091}
    - {from: 100, to: 450, r_ohm: 0.0464, x_ohm: 0.0950, length_km: 0.244}
    - {from: 197, to: 101, r_ohm: 0.0145, x_ohm: 0.0297, length_km: 0.076, vulnerable: false}
    - {from: 101, to: 102, r_ohm: 0.1699, x_ohm: 0.1723, length_km: 0.069, vulnerable: false}
    - {from: 101, to: 105, r_ohm: 0.0159, x_ohm: 0.0327, length_km: 0.084, vulnerable: false}
    - {from: 102, to: 103, r_ohm: 0.2454, x_ohm: 0.2488, length_km: 0.099}
    - {from: 103, to: 104, r_ohm: 0.5287, x_ohm: 0.5359, length_km: 0.213}
    - {from: 105, to: 106, r_ohm: 0.1699, x_ohm: 0.1723, length_km: 0.069, vulnerable: false}
    - {from: 105, to: 108, r_ohm: 0.0188, x_ohm: 0.0386, length_km: 0.099}
    - {from: 106, to: 107, r_ohm: 0.4343, x_ohm: 0.4402, length_km: 0.175}
    - {from: 108, to: 109, r_ohm: 0.3399, x_ohm: 0.3445, length_km: 0.137}
    - {from: 108, to: 300, r_ohm: 0.0580, x_ohm: 0.1188, length_km: 0.305}
    - {from: 109, to: 110, r_ohm: 0.2266, x_ohm: 0.2297, length_km: 0.091}
    - {from: 110, to: 111, r_ohm: 0.4343, x_ohm: 0.4402, length_km: 0.175}
    - {from: 110, to: 112, r_ohm: 0.0944, x_ohm: 0.0957, length_km: 0.038, vulnerable: false}
    - {from: 112, to: 113, r_ohm: 0.3965, x_ohm: 0.4020, length_km: 0.160}
    - {from: 113, to: 114, r_ohm: 0.2454, x_ohm: 0.2488, length_km: 0.099}
    - {from: 135, to: 35, r_ohm: 0.0217, x_ohm: 0.0445, length_km: 0.114}
    - {from: 152, to: 52, r_ohm: 0.0232, x_ohm: 0.0475, length_km: 0.122}
    - {from: 160, to: 67, r_ohm: 0.0203, x_ohm: 0.0416, length_km: 0.107}
    # Switches
    - {from: 150, to: 149, r_ohm: 0, x_ohm: 0, vulnerable: false}
    - {from: 13, to: 152, r_ohm: 0, x_ohm: 0, vulnerable: false}
    - {from: 18, to: 135, r_ohm: 0, x_ohm: 0, vulnerable: false}
    - {from: 60, to: 160, r_ohm: 0, x_ohm: 0, vulnerable: false}
    - {from: 97, to: 197, r_ohm: 0, x_ohm: 0, vulnerable: false}
    - {from: 151, to: 300, r_ohm: 0, x_ohm: 0, tie: true}
    - {from: 54, to: 94, r_ohm: 0, x_ohm: 0, tie: true}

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
    - {bus: 23, parking: 2}
    - {bus: 47, parking: 2}
    - {bus: 60, parking: 2}
    - {bus: 76, parking: 2}
    - {bus: 105, parking: 2}
  travel_hours: 0.5
