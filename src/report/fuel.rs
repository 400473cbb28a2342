//! What a truck has left, in the unit that it was given in.

use crate::scenario::{Fleet, TruckId};

/// The amount that `hydrogen_kg` in the tank stands for, and its unit.
pub fn amount(fleet: &Fleet, truck: TruckId, hydrogen_kg: f64) -> (f64, &'static str) {
    let hydrogen_kg = hydrogen_kg.max(0.0) + 0.0;
    fleet.energy_left_kwh(truck, hydrogen_kg).map_or((hydrogen_kg, "kg"), |kwh| (kwh, "kWh"))
}

/// "12.5 kg", "400 kWh".
pub fn in_words(fleet: &Fleet, truck: TruckId, hydrogen_kg: f64) -> String {
    let (amount, unit) = amount(fleet, truck, hydrogen_kg);
    format!("{amount:.*} {unit}", usize::from(unit == "kg"))
}
