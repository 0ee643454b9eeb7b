use super::guided::Guided;
use super::stern::Stern;
use super::tableau::Tableau;
use super::*;
use crate::code::samples::{codewords, gallager_checks, quasi_cyclic, random_code, tanner_checks};
use crate::code::{Alphabet, LocalCode};

fn one_thread() -> Control {
    Control::new().with_threads(1).unwrap()
}

fn distance(code: &Code) -> Option<usize> {
    codewords(code)[1..].iter().map(|word| weight(word)).min()
}

fn search(code: &Code, rounds: usize, enough: usize) -> Option<Vec<u8>> {
    let mut search = Search::new(code, 1);
    search.run(&one_thread(), rounds, enough).unwrap();
    search.best
}

/// The weight of one method's record after some rounds on the whole code.
fn alone(code: &Code, kind: &str, rounds: usize) -> Option<usize> {
    let subcode = &Subcode::all(&Question::new(code), &one_thread()).unwrap()[0];
    let (matrix, control) = (&subcode.matrix, &one_thread());
    let mut method: Box<dyn Method> = match (kind, code.alphabet().size()) {
        ("stern", 2) => Box::new(Stern::new(Tableau::<u64>::new(subcode, control)?, matrix)),
        ("stern", _) => Box::new(Stern::new(Tableau::<u8>::new(subcode, control)?, matrix)),
        (_, 2) => Box::new(Guided::<u64>::new(subcode)),
        _ => Box::new(Guided::<u8>::new(subcode)),
    };
    let (mut record, mut random) = (Record::default(), Random::seed_from_u64(0));
    for _ in 0..rounds {
        method.round(subcode, &mut record, &mut random);
    }
    (record.weight < usize::MAX).then(|| {
        assert!(code.contains(&record.word) && weight(&record.word) == record.weight);
        record.weight
    })
}

#[test]
fn the_search_finds_the_distance_of_small_codes_over_fields_and_rings() {
    for code in (0..600).map(random_code) {
        let best = search(&code, 30, 0);
        assert_eq!(best.as_deref().map(weight), distance(&code), "{code:?}");
        assert!(best.is_none_or(|word| code.contains(&word)));
    }
}

#[test]
fn each_method_alone_finds_the_distance_of_small_codes() {
    for code in (0..400)
        .map(random_code)
        .filter(|code| code.alphabet().is_field())
    {
        assert_eq!(alone(&code, "stern", 20), distance(&code), "{code:?}");
        assert_eq!(alone(&code, "guided", 200), distance(&code), "{code:?}");
    }
}

#[test]
fn each_method_alone_finds_weight_20_in_the_tanner_code() {
    let code = Code::from_checks(155, tanner_checks()).unwrap();
    assert_eq!(alone(&code, "stern", 2), Some(20));
    assert_eq!(alone(&code, "guided", 10), Some(20));
}

#[test]
fn both_methods_find_a_word_planted_in_a_nonbinary_code() {
    for size in [3, 4, 7, 16] {
        let field = Alphabet::field(size, None).unwrap();
        let mut random = Random::seed_from_u64(size as u64);
        let mut nonzero = || rand::RngExt::random_range(&mut random, 1..size) as u8;
        let planted: Vec<u8> = (0..60)
            .map(|at| if at % 8 == 0 { nonzero() } else { 0 })
            .collect();
        let mut rows: Vec<Vec<u8>> = (0..40)
            .map(|_| (0..60).map(|_| nonzero() - 1).collect())
            .collect();
        for row in &mut rows {
            let sum = (1..60).fold(0, |sum, at| field.add(sum, field.mul(row[at], planted[at])));
            row[0] = field.quotient(field.neg(sum), planted[0]).unwrap();
        }
        let local = LocalCode::new(60, rows).unwrap();
        let code = Code::new(60, field, vec![local], [(0, Vec::from_iter(0..60))]).unwrap();
        assert_eq!(alone(&code, "stern", 3), Some(8));
        assert_eq!(alone(&code, "guided", 200), Some(8));
    }
}

#[test]
fn a_word_planted_in_a_long_code_is_found() {
    // Twelve more bits, whose checks pair up.
    let mut checks = gallager_checks(6000, 3);
    for edge in 0..18 {
        let (a, b) = if edge < 12 {
            (edge, (edge + 1) % 12)
        } else {
            (edge - 12, edge - 6)
        };
        checks[edge * 157].extend([6000 + a, 6000 + b]);
    }
    // One dense check hides them from the encoder's order of columns.
    checks.push((6000..6012).chain(0..30).collect());
    let moved = checks
        .iter()
        .map(|check| Vec::from_iter(check.iter().map(|at| (at * 5 + 7) % 6012)));
    let code = Code::from_checks(6012, moved).unwrap();
    assert_eq!(alone(&code, "guided", 100), Some(12));
}

#[test]
fn every_word_of_a_folded_subcode_lifts_to_a_codeword() {
    let checks = quasi_cyclic(12, &[vec![0, 1, 5, 7], vec![0, 4, 2, 9]]);
    let code = Code::from_checks(48, checks).unwrap();
    let subcodes = Subcode::all(&Question::new(&code), &one_thread()).unwrap();
    for fold in [1, 2, 3, 4, 6, 12] {
        let mut subcodes = subcodes
            .iter()
            .filter(|subcode| subcode.fold == fold)
            .peekable();
        assert!(subcodes.peek().is_some(), "no subcode folds by {fold}");
        for subcode in subcodes {
            let tableau = Tableau::<u64>::new(subcode, &one_thread()).unwrap();
            for row in 0..tableau.information.len() {
                assert!(code.contains(&subcode.lift(&tableau.word(&[(row, 1)], code.alphabet()))));
            }
        }
    }
}

#[test]
fn a_search_in_slices_matches_one_in_a_piece() {
    let code = Code::from_checks(600, gallager_checks(600, 0)).unwrap();
    let mut sliced = Search::new(&code, 1);
    for _ in 0..6 {
        sliced.run(&one_thread(), 2, 0).unwrap();
    }
    assert_eq!(sliced.best, search(&code, 12, 0));
}

#[test]
fn an_endless_search_ends_at_enough_or_at_a_stop_and_can_go_on() {
    let code = Code::from_checks(155, tanner_checks()).unwrap();
    let (mut search, stopped) = (Search::new(&code, 5), Control::new());
    stopped.stop();
    search.run(&stopped, usize::MAX, 0).unwrap();
    search
        .run(&Control::new().with_threads(3).unwrap(), usize::MAX, 20)
        .unwrap();
    assert_eq!(search.weight(), Some(20));
    let brief = Control::new().with_time_limit(std::time::Duration::from_millis(20));
    search.run(&brief, usize::MAX, 0).unwrap();
    assert_eq!(search.weight(), Some(20));
}

fn weight(word: &[u8]) -> usize {
    word.iter().filter(|&&symbol| symbol != 0).count()
}
