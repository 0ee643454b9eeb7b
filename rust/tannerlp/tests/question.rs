//! Each kind of question, against a list of all the words.

use tannerlp::distance::Options;
use tannerlp::{Code, Control, Error, Question, Result};

const LENGTH: usize = 12;

/// The checks of a code with shifts of order 4, as lists and as masks.
fn checks() -> (Code, Vec<u32>) {
    let row = |shifts: [usize; 3], at| [0, 1, 2].map(|block| 4 * block + (shifts[block] + at) % 4);
    let rows: Vec<_> = [[0, 0, 0], [0, 1, 2]]
        .into_iter()
        .flat_map(|shifts| (0..4).map(move |at| row(shifts, at)))
        .collect();
    let masks = rows.iter().map(|row| mask(row)).collect();
    (Code::from_checks(LENGTH, rows).unwrap(), masks)
}

fn mask(bits: &[usize]) -> u32 {
    bits.iter().map(|bit| 1 << bit).sum()
}

fn is_odd(word: u32, row: u32) -> bool {
    (word & row).count_ones() % 2 == 1
}

/// The ascending weights of the nonzero words that count.
fn weights(costs: &[u32], counts: impl Fn(u32) -> bool) -> Vec<usize> {
    let weight = |word: u32| (0..LENGTH).map(move |bit| (word >> bit & 1) * costs[bit]);
    let mut weights: Vec<_> = (1..1 << LENGTH)
        .filter(|&word| counts(word))
        .map(|word| weight(word).sum::<u32>() as usize)
        .collect();
    weights.sort_unstable();
    weights
}

fn distance(question: &Question) -> Result<usize> {
    let found = question.minimum_distance(&Options::default(), &Control::new())?;
    assert_eq!((found.complete, found.upper()), (true, Some(found.lower)));
    Ok(found.lower)
}

#[test]
fn codewords_and_stopping_sets_are_weighed_and_counted_by_their_costs() -> Result<()> {
    let (code, masks) = checks();
    let is_codeword = |word| masks.iter().all(|&row| !is_odd(word, row));
    let is_stopping = |word: u32| masks.iter().all(|row| (word & row).count_ones() != 1);
    let mut options = Options::default();
    options.count_up_to = Some(9);
    for costs in [
        [1; LENGTH],
        [0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2],
        [3, 0, 1, 2, 1, 1, 0, 5, 1, 2, 1, 1],
    ] {
        let words = Question::new(&code).with_costs(&costs)?;
        for (question, all) in [
            (words.of_stopping_sets()?, weights(&costs, is_stopping)),
            (words, weights(&costs, is_codeword)),
        ] {
            assert_eq!(distance(&question)?, all[0]);
            let runs = all.chunk_by(|a, b| a == b).filter(|run| run[0] <= 9);
            let counts = runs.map(|run| (run[0], run.len() as u64)).collect();
            let found = question.minimum_distance(&options, &Control::new())?;
            assert_eq!(found.counts, Some(counts));
        }
    }
    Ok(())
}

#[test]
fn only_words_that_flip_an_observable_count() -> Result<()> {
    let ((code, masks), costs) = (checks(), [1, 1, 1, 1, 4, 1, 1, 1, 1, 1, 7, 1]);
    for observable in [[4, 5], [0, 10], [1, 4]] {
        let question = Question::new(&code).with_costs(&costs)?;
        let question = question.with_observables(&[observable], &Control::new())?;
        let all = weights(&costs, |word| {
            is_odd(word, mask(&observable)) && masks.iter().all(|&row| !is_odd(word, row))
        });
        assert_eq!(distance(&question)?, all[0]);
    }
    Ok(())
}

#[test]
fn a_question_that_does_not_fit_its_code_is_an_error() -> Result<()> {
    let (question, control) = (Question::new(&checks().0), &Control::new());
    let costless = question.with_costs(&[0; LENGTH])?;
    for refused in [
        question.with_costs(&[1; LENGTH + 1]),
        question.with_observables(&[[LENGTH]], control),
        question.with_observables(&[[3, 3]], control),
        question.with_stabilizers(&[[0]], control),
        costless.with_observables(&[[0]], control),
    ] {
        assert!(matches!(refused, Err(Error::Invalid(_))));
    }
    let dear = question.with_costs(&[1025; LENGTH]);
    assert!(matches!(dear, Err(Error::Limit(_))));
    Ok(())
}
