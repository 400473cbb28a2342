//! The constants that MATPOWER's `idx_*` functions return, in their order.

use itertools::chain;

pub const FUNCTIONS: [&str; 4] = ["idx_bus", "idx_brch", "idx_gen", "idx_cost"];

pub fn constants(function: &str) -> Option<Vec<(&'static str, u32)>> {
    let (names, values): (&str, Vec<u32>) = match function {
        "idx_bus" => (
            "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
            chain!(1..=4, 1..=17).collect(),
        ),
        "idx_brch" => (
            "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST \
             ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
            chain!(1..=11, 14..=19, 12..=13, 20..=21).collect(),
        ),
        "idx_gen" => (
            "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN \
             PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
            chain!(1..=10, 22..=25, 11..=21).collect(),
        ),
        "idx_cost" => ("PW_LINEAR POLYNOMIAL MODEL STARTUP SHUTDOWN NCOST COST", chain!(1..=2, 1..=5).collect()),
        _ => return None,
    };
    Some(names.split_whitespace().zip(values).collect())
}
