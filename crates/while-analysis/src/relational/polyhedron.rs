//! Convex polyhedra: any linear equalities and inequalities, after Cousot and Halbwachs, "Automatic discovery of linear
//! restraints among variables of a program" (1978).
//!
//! A polyhedron is kept both as constraints and as generators (the double description), and Chernikova's algorithm
//! keeps the two in step. Numbers are machine words. When they or the description would grow too large, the operation
//! gives a larger polyhedron instead.

use num_integer::Integer;

use super::{Linear, Shape};

/// Entry 0 is the constant of a constraint, or the divisor of a vertex and 0 for a direction.
type Row = [i64; Polyhedron::MOST_VARIABLES + 1];

/// One bit for each ray of the other description.
type Saturation = u128;

/// As generators: lines, and rays or vertices. As constraints: equalities, and inequalities.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Cone {
    lines: Vec<Row>,
    rays: Vec<Row>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Polyhedron {
    /// The number of entries of a row that are in use.
    width: usize,
    constraints: Cone,
    generators: Cone,
}

/// The numbers or the description would be too large.
struct TooLarge;

/// Entries stay below this, so that a dot product cannot overflow.
const LARGEST: i128 = 1 << 60;

fn unit(position: usize) -> Row {
    std::array::from_fn(|at| i64::from(at == position))
}

fn dot(a: &Row, b: &Row, width: usize) -> i128 {
    a[..width].iter().zip(b).map(|(&a, &b)| i128::from(a) * i128::from(b)).sum()
}

/// `p × a + q × b`, in lowest terms.
fn combine(p: i128, a: &Row, q: i128, b: &Row, width: usize) -> Result<Row, TooLarge> {
    let mut wide = [0i128; Polyhedron::MOST_VARIABLES + 1];
    let mut divisor = 0;
    for at in (0..width).filter(|&at| a[at] != 0 || b[at] != 0) {
        wide[at] = p
            .checked_mul(a[at].into())
            .zip(q.checked_mul(b[at].into()))
            .and_then(|(x, y)| x.checked_add(y))
            .filter(|&sum| sum != i128::MIN)
            .ok_or(TooLarge)?;
        divisor = if divisor == 1 { 1 } else { wide[at].gcd(&divisor) };
    }
    let mut row = Row::default();
    for at in 0..width {
        let entry = if divisor > 1 { wide[at] / divisor } else { wide[at] };
        row[at] = (entry.abs() < LARGEST).then_some(entry as i64).ok_or(TooLarge)?;
    }
    Ok(row)
}

fn saturation(row: &Row, others: &[Row], width: usize) -> Saturation {
    others.iter().rev().fold(0, |bits, other| bits << 1 | Saturation::from(dot(row, other, width) == 0))
}

/// Adds `row` to the description `own`, and cuts the other description, `dual`, with it. By duality this one routine adds
/// both constraints and generators.
fn add(own: &mut Cone, dual: &mut Cone, row: Row, is_line: bool, width: usize) -> Result<(), TooLarge> {
    let side = |other: &Row| dot(&row, other, width);
    if let Some(found) = dual.lines.iter().position(|line| side(line) != 0) {
        // A line crosses the new boundary. Slide everything else along it onto the boundary.
        let line = dual.lines.remove(found);
        let pivot = if side(&line) > 0 { line } else { line.map(|entry| -entry) };
        for other in dual.lines.iter_mut().chain(&mut dual.rays).filter(|other| side(other) != 0) {
            *other = combine(side(&pivot), other, -side(other), &pivot, width)?;
        }
        dual.rays.extend((!is_line).then_some(pivot));
    } else {
        let sides: Vec<i128> = dual.rays.iter().map(side).collect();
        let is_kept = |side: i128| side == 0 || (side > 0 && !is_line);
        if sides.iter().all(|&side| is_kept(side)) {
            return Ok(());
        }
        let touched: Vec<Saturation> = dual.rays.iter().map(|ray| saturation(ray, &own.rays, width)).collect();
        let mut rays: Vec<Row> =
            dual.rays.iter().zip(&sides).filter(|&(_, &side)| is_kept(side)).map(|(ray, _)| *ray).collect();
        for (inside, outside) in itertools::iproduct!(
            (0..sides.len()).filter(|&ray| sides[ray] > 0),
            (0..sides.len()).filter(|&ray| sides[ray] < 0)
        ) {
            // Two rays span an edge if no third touches every boundary that both touch.
            let common = touched[inside] & touched[outside];
            if touched.iter().filter(|&&bits| bits & common == common).nth(2).is_none() {
                rays.push(combine(sides[inside], &dual.rays[outside], -sides[outside], &dual.rays[inside], width)?);
            }
        }
        dual.rays = rays;
    }
    if is_line { &mut own.lines } else { &mut own.rays }.push(row);
    if own.rays.len().max(dual.rays.len()) >= Saturation::BITS as usize {
        return Err(TooLarge);
    }
    minimize(own, dual, width)
}

/// Drops what is redundant in `own`, given that nothing is in `dual`.
fn minimize(own: &mut Cone, dual: &Cone, width: usize) -> Result<(), TooLarge> {
    let all: Saturation = (1 << dual.rays.len()) - 1;
    let mut rays: Vec<(Row, Saturation)> = Vec::with_capacity(own.rays.len());
    for ray in own.rays.drain(..) {
        let bits = saturation(&ray, &dual.rays, width);
        if bits == all {
            own.lines.push(ray);
        } else if !rays.iter().any(|&(_, other)| bits & other == bits) {
            rays.retain(|&(_, other)| bits & other != other);
            rays.push((ray, bits));
        }
    }
    own.rays.extend(rays.into_iter().map(|(ray, _)| ray));

    // Gaussian elimination, which also keeps the numbers in the rays small.
    let mut done = 0;
    for column in (0..width).rev() {
        let Some(found) = own.lines[done..].iter().position(|line| line[column] != 0) else { continue };
        own.lines.swap(done, done + found);
        let pivot = own.lines[done];
        let others = own.lines.iter_mut().enumerate().filter(|(position, _)| *position != done).map(|(_, line)| line);
        for other in others.chain(&mut own.rays).filter(|other| other[column] != 0) {
            *other = combine(
                pivot[column].abs().into(),
                other,
                (-other[column] * pivot[column].signum()).into(),
                &pivot,
                width,
            )?;
        }
        done += 1;
    }
    own.lines.truncate(done);
    Ok(())
}

impl Polyhedron {
    pub const MOST_VARIABLES: usize = 15;

    fn row(form: &Linear) -> Result<Row, TooLarge> {
        let mut row = unit(0);
        row[0] = form.constant;
        for &(variable, coefficient) in form.terms.iter() {
            row[variable + 1] = coefficient;
        }
        row.iter().all(|&entry| i128::from(entry).abs() < LARGEST).then_some(row).ok_or(TooLarge)
    }

    fn form(&self, row: &Row) -> Linear {
        Linear::new(row[1..self.width].iter().copied().enumerate(), row[0])
    }

    fn inequalities(&self) -> impl Iterator<Item = Row> + '_ {
        let both_ways = self.constraints.lines.iter().flat_map(|line| [*line, line.map(|entry| -entry)]);
        both_ways.chain(self.constraints.rays.iter().copied()).filter(|row| row[1..].iter().any(|&entry| entry != 0))
    }

    fn satisfies(&self, row: &Row) -> bool {
        self.generators.lines.iter().all(|line| dot(row, line, self.width) == 0)
            && self.generators.rays.iter().all(|ray| dot(row, ray, self.width) >= 0)
    }

    /// Leaves it as it was if that is too much. `None` if no point is left.
    fn cut(&mut self, row: Row, is_equality: bool) -> Option<()> {
        if !is_equality && self.satisfies(&row) {
            return Some(());
        }
        let mut cut = self.clone();
        if add(&mut cut.constraints, &mut cut.generators, row, is_equality, self.width).is_ok() {
            cut.generators.rays.iter().any(|ray| ray[0] > 0).then(|| *self = cut)?;
        }
        Some(())
    }

    /// Rebuilds it from constraints that some point satisfies.
    fn rebuild(&mut self, rows: Vec<Row>) {
        *self = Polyhedron::top(self.width - 1);
        for row in rows {
            self.cut(row, false);
        }
    }

    /// The polyhedron whose variables have the values of `terms`. `None` is any value.
    pub fn image(&self, terms: &[Option<Linear>]) -> Polyhedron {
        let width = terms.len() + 1;
        let forms: Vec<Option<Row>> = terms.iter().map(|term| Polyhedron::row(term.as_ref()?).ok()).collect();
        let mapped = |generator: &Row| {
            let mut row = unit(0).map(|entry| entry * generator[0]);
            for (entry, form) in row[1..].iter_mut().zip(&forms) {
                let value = form.map_or(0, |form| dot(&form, generator, self.width));
                *entry = (value.abs() < LARGEST).then_some(value as i64).ok_or(TooLarge)?;
            }
            Ok(row)
        };
        let free = (1..width).filter(|&column| forms[column - 1].is_none()).map(|column| (Ok(unit(column)), true));
        let generators = self
            .generators
            .rays
            .iter()
            .map(|ray| (mapped(ray), false))
            .chain(self.generators.lines.iter().map(|line| (mapped(line), true)));
        // Starts from no point at all: every coordinate, even the divisor, is 0.
        let mut image = Polyhedron {
            width,
            constraints: Cone { lines: (0..width).map(unit).collect(), rays: Vec::new() },
            generators: Cone::default(),
        };
        let built = generators
            .chain(free)
            .try_for_each(|(row, is_line)| add(&mut image.generators, &mut image.constraints, row?, is_line, width));
        if built.is_ok() { image } else { Polyhedron::top(terms.len()) }
    }

    /// `variable := value`, where `value` mentions `variable`: a change of coordinates.
    fn transform(&mut self, column: usize, value: &Row) -> Result<(), TooLarge> {
        let width = self.width;
        let factor = i128::from(value[column]);
        for generator in self.generators.lines.iter_mut().chain(&mut self.generators.rays) {
            *generator = combine(
                1,
                generator,
                dot(value, generator, width) - i128::from(generator[column]),
                &unit(column),
                width,
            )?;
        }
        // factor × old = new - (the rest of value)
        let mut change = value.map(|entry| -entry);
        change[column] = 1;
        for constraint in self
            .constraints
            .lines
            .iter_mut()
            .chain(&mut self.constraints.rays)
            .filter(|constraint| constraint[column] != 0)
        {
            let coefficient = std::mem::take(&mut constraint[column]);
            *constraint = combine(factor.abs(), constraint, i128::from(coefficient) * factor.signum(), &change, width)?;
        }
        Ok(())
    }
}

impl Shape for Polyhedron {
    fn top(variables: usize) -> Polyhedron {
        let generators = Cone { lines: (1..=variables).map(unit).collect(), rays: vec![unit(0)] };
        Polyhedron { width: variables + 1, constraints: Cone { lines: Vec::new(), rays: vec![unit(0)] }, generators }
    }

    fn constrain(&mut self, constraint: &Linear) -> Option<()> {
        Polyhedron::row(&constraint.tightened()).map_or(Some(()), |row| self.cut(row, false))
    }

    fn assign(&mut self, variable: usize, value: &Linear) {
        let Ok(mut row) = Polyhedron::row(value) else { return self.forget(variable) };
        if row[variable + 1] == 0 {
            self.forget(variable);
            row[variable + 1] = -1;
            self.cut(row, true);
        } else {
            let mut moved = self.clone();
            if moved.transform(variable + 1, &row).is_ok() { *self = moved } else { self.forget(variable) }
        }
    }

    fn forget(&mut self, variable: usize) {
        let column = variable + 1;
        if self.constraints.lines.iter().chain(&self.constraints.rays).any(|row| row[column] != 0) {
            let unrelated = self.inequalities().filter(|row| row[column] == 0).collect();
            if add(&mut self.generators, &mut self.constraints, unit(column), true, self.width).is_err() {
                self.rebuild(unrelated);
            }
        }
    }

    fn maximum(&self, form: &Linear) -> Option<i64> {
        let row = Polyhedron::row(form).ok()?;
        if self.generators.lines.iter().any(|line| dot(&row, line, self.width) != 0) {
            return None;
        }
        let mut most = -i128::from(i64::MAX);
        for ray in &self.generators.rays {
            let value = dot(&row, ray, self.width);
            match ray[0] {
                0 if value > 0 => return None,
                0 => {}
                1 => most = most.max(value),
                divisor => most = most.max(value.div_euclid(divisor.into())),
            }
        }
        most.try_into().ok()
    }

    fn join(&mut self, other: &Polyhedron) {
        let mut hull = self.clone();
        let mut generators = other
            .generators
            .lines
            .iter()
            .map(|line| (line, true))
            .chain(other.generators.rays.iter().map(|ray| (ray, false)));
        if generators
            .try_for_each(|(row, is_line)| add(&mut hull.generators, &mut hull.constraints, *row, is_line, self.width))
            .is_ok()
        {
            return *self = hull;
        }
        let common = self
            .inequalities()
            .filter(|row| other.satisfies(row))
            .chain(other.inequalities().filter(|row| self.satisfies(row)));
        self.rebuild(common.collect());
    }

    fn constraints(&self) -> Vec<Linear> {
        self.inequalities().map(|row| self.form(&row)).collect()
    }

    /// A constraint of `larger` is kept if it touches the same generators as one of the old constraints, and so could
    /// stand in for it (Halbwachs, 1979).
    fn widen(&mut self, larger: &Polyhedron) {
        let touched = |row: &Row| saturation(row, &self.generators.rays, self.width);
        let old: Vec<Saturation> = self.inequalities().map(|row| touched(&row)).collect();
        let kept = self
            .inequalities()
            .filter(|row| larger.satisfies(row))
            .chain(larger.inequalities().filter(|row| old.contains(&touched(row))));
        self.rebuild(kept.collect());
    }

    fn cost(&self) -> u64 {
        2 + (self.generators.rays.len() * self.constraints.rays.len()) as u64 / 16
    }
}
