//! Proves both distances of Tanner's [155, 64] code: `cargo run --release --example bound`.

use tannerlp::{Code, Control, bounds, distance};

const SIZE: usize = 31;
const SHIFTS: [[usize; 5]; 3] = [[1, 2, 4, 8, 16], [5, 10, 20, 9, 18], [25, 19, 7, 14, 28]];

fn main() -> tannerlp::Result<()> {
    let check = |shifts: [usize; 5], row: usize| -> Vec<usize> {
        (0..5)
            .map(|block| block * SIZE + (row + shifts[block]) % SIZE)
            .collect()
    };
    let checks = SHIFTS
        .iter()
        .flat_map(|&shifts| (0..SIZE).map(move |row| check(shifts, row)));
    let (code, control) = (Code::from_checks(5 * SIZE, checks)?, Control::new());

    let fractional = bounds::fractional_distance(&code, &bounds::Options::default(), &control)?;
    println!(
        "fractional distance from {} to {}",
        fractional.lower, fractional.upper
    );

    let found = distance::minimum_distance(&code, &distance::Options::default(), &control)?;
    println!(
        "minimum distance {}, after {} nodes",
        found.lower, found.nodes
    );
    Ok(())
}
