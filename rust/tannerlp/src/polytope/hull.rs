//! The facets of a local code's polytope: computed, or given by the user and then checked.

use std::collections::{BTreeMap, HashSet};

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use super::budget::{Budget, Limits};
use super::cone::{Row, generators};
use super::incidence::flip;
use super::integer::make_primitive;
use super::polyhedron::{Polyhedron, Representation, unit};
use crate::error::ensure;
use crate::{Control, Error, Result};

/// The limits for checking a user's rows, which is worth a long wait.
const PATIENT: Limits = Limits {
    rays: 5_000_000,
    work: u64::MAX,
};

/// A polytope as rows `b, a` with `b + a·x >= 0`, or `b + a·x = 0`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Hull {
    pub inequalities: Vec<Vec<i64>>,
    pub equations: Vec<Vec<i64>>,
}

/// The facets and independent equations of the convex hull of 0/1 points, each with gcd 1.
pub(crate) fn facets(points: &[Vec<u8>], limits: Limits, control: &Control) -> Result<Hull> {
    let hull = polytope(points)?
        .convert_within(limits, control)
        .map_err(|error| match error {
            // Threads may meet the two limits in either order, so one message serves both.
            Error::Limit(_) => Error::Limit(format!(
                "the facets of a polytope with {} vertices in {} dimensions are out of reach",
                points.len(),
                points[0].len()
            )),
            error => error,
        })?;
    Ok(Hull {
        inequalities: narrow(hull.rows())?,
        equations: narrow(hull.linear_rows())?,
    })
}

/// Proves that `rows` describe exactly the convex hull of the 0/1 points, and returns its facets
/// with independent equations. Otherwise the error says what is wrong or missing.
///
/// Every row is an inequality, so an equation is given as two.
pub(crate) fn check_facets(
    points: &[Vec<u8>],
    rows: &[Vec<i64>],
    control: &Control,
) -> Result<Hull> {
    let polytope = polytope(points)?;
    let columns = polytope.columns();
    let budget = Budget::new(PATIENT, control);
    let mut meter = budget.meter();

    // The inequalities by the points that they touch, which name a face whatever the equations.
    let mut faces = BTreeMap::new();
    let mut flat = Vec::new();
    for row in rows {
        ensure!(
            row.len() == columns,
            "the facets have {} columns, and the local code needs {columns}",
            row.len()
        );
        meter.spend(points.len() * columns)?;
        if let Some(point) = points.iter().find(|point| evaluate(row, point) < 0) {
            let (row, point) = (spell(row), spell(point));
            return Err(Error::Invalid(format!(
                "the facets are not valid: the row {row} cuts off the codeword {point}"
            )));
        }
        if points.iter().all(|point| evaluate(row, point) == 0) {
            flat.push(widen(row));
        } else {
            faces.entry(touched(row, points)).or_insert(row);
        }
    }

    // Near a point inside the hull, only the rows that are tight on all of it count.
    let span = generators(columns, &[], &flat, PATIENT, control)?;
    let needed = generators(columns, polytope.rows(), &[], PATIENT, control)?.lines;
    ensure!(
        span.rays.is_empty() && span.lines.len() + needed.len() == columns,
        "the facets are not complete: they lack an equation that every codeword obeys"
    );

    let mut given: Vec<Row> = faces.values().map(|row| widen(row)).collect();
    given
        .iter_mut()
        .try_for_each(|row| make_primitive(row, &mut meter))?;
    let given = Polyhedron::new(Representation::Inequalities, columns, given, needed)?;
    // Either conversion settles it, and either may be far cheaper than the other.
    let mut work = Limits::default().work;
    let mut ways = [true, false].into_iter().cycle();
    loop {
        let limits = Limits { work, ..PATIENT };
        let outcome = if ways.next() == Some(true) {
            facets(points, limits, control).and_then(|hull| {
                match hull
                    .inequalities
                    .iter()
                    .find(|row| !faces.contains_key(&touched(row, points)))
                {
                    Some(row) => Err(incomplete(format!("the facet {} is missing", spell(row)))),
                    None => Ok(hull),
                }
            })
        } else {
            work = work.saturating_mul(8);
            given.convert_within(limits, control).and_then(|found| {
                same_vertices(&found, &polytope)?;
                let maximal = maximal(&faces.keys().collect::<Vec<_>>(), &budget)?;
                let facets = given.rows().iter().zip(maximal).filter(|(_, keep)| *keep);
                Ok(Hull {
                    inequalities: narrow(facets.map(|(row, _)| row))?,
                    equations: narrow(given.linear_rows())?,
                })
            })
        };
        match outcome {
            Err(Error::Limit(_)) if work <= 64 * Limits::default().work => {}
            Err(Error::Limit(_)) => {
                return Err(Error::Limit(
                    "the facets are valid, but a proof that none is missing is out of reach".into(),
                ));
            }
            settled => return settled,
        }
    }
}

fn same_vertices(found: &Polyhedron, polytope: &Polyhedron) -> Result<()> {
    let known: HashSet<&Row> = polytope.rows().iter().collect();
    let mut rows = found.linear_rows().iter().chain(found.rows());
    match rows.find(|row| !known.contains(row)) {
        Some(row) if row[0].is_zero() => {
            Err(incomplete("they leave the polytope unbounded".into()))
        }
        Some(row) => Err(incomplete(format!(
            "they allow the point {} / {}",
            spell(&row[1..]),
            row[0]
        ))),
        None => Ok(()),
    }
}

/// Which of these distinct bitsets are not empty and lie in no other.
fn maximal(sets: &[&Vec<u64>], budget: &Budget) -> Result<Vec<bool>> {
    let mut meter = budget.meter();
    let inside = |a: &[u64], b: &[u64]| a != b && a.iter().zip(b).all(|(a, b)| a & !b == 0);
    let test = |set: &&Vec<u64>| {
        meter.spend(sets.len())?;
        Ok(set.iter().any(|&word| word != 0) && !sets.iter().any(|other| inside(set, other)))
    };
    sets.iter().map(test).collect()
}

fn incomplete(cause: String) -> Error {
    Error::Invalid(format!("the facets are not complete: {cause}"))
}

pub(super) fn polytope(points: &[Vec<u8>]) -> Result<Polyhedron> {
    ensure!(!points.is_empty(), "a hull needs at least one point");
    let row = |point: &Vec<u8>| unit(1).into_iter().chain(widen(point)).collect();
    let rows = points.iter().map(row).collect();
    Polyhedron::new(
        Representation::Generators,
        points[0].len() + 1,
        rows,
        Vec::new(),
    )
}

fn evaluate(row: &[i64], point: &[u8]) -> i128 {
    let terms = row[1..].iter().zip(point);
    i128::from(row[0])
        + terms
            .map(|(&a, &x)| i128::from(a) * i128::from(x))
            .sum::<i128>()
}

/// The points on a row's hyperplane, as a bitset.
fn touched(row: &[i64], points: &[Vec<u8>]) -> Vec<u64> {
    let mut set = vec![0; points.len().div_ceil(64)];
    let on = (0..points.len()).filter(|&index| evaluate(row, &points[index]) == 0);
    on.for_each(|index| flip(&mut set, index));
    set
}

fn widen<T: Copy + Into<BigInt>>(row: &[T]) -> Row {
    row.iter().map(|&entry| entry.into()).collect()
}

pub(super) fn narrow<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Result<Vec<Vec<i64>>> {
    let rows = rows
        .into_iter()
        .map(|row| row.iter().map(ToPrimitive::to_i64).collect());
    let rows: Option<_> = rows.collect();
    rows.ok_or_else(|| Error::Limit("a facet has a coefficient of more than 64 bits".into()))
}

fn spell(row: &[impl ToString]) -> String {
    let entries: Vec<String> = row.iter().map(ToString::to_string).collect();
    format!("({})", entries.join(" "))
}
