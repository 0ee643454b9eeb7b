use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::samples::{codewords, gallager_checks, random_code, space, tanner_checks};
use super::*;

#[test]
fn fields_obey_the_ring_laws_and_have_inverses() {
    for size in [2, 3, 4, 8, 9, 16, 25, 27] {
        let field = Alphabet::field(size, None).unwrap();
        for (a, b) in field
            .symbols()
            .flat_map(|a| field.symbols().map(move |b| (a, b)))
        {
            assert_eq!(field.add(a, field.neg(a)), 0);
            assert_eq!(
                field.inverse(a).map(|x| field.mul(a, x)),
                (a != 0).then_some(1)
            );
            for c in field.symbols() {
                assert_eq!(field.mul(a, field.mul(b, c)), field.mul(field.mul(a, b), c));
                assert_eq!(
                    field.mul(a, field.add(b, c)),
                    field.add(field.mul(a, b), field.mul(a, c))
                );
            }
        }
    }
    assert_eq!(
        Alphabet::field(256, None).unwrap().polynomial(),
        Some(0x11d)
    );
    assert!(Alphabet::field(6, None).is_err() && Alphabet::field(4, Some(5)).is_err());
}

#[test]
fn size_triviality_and_even_weights_agree_with_enumeration() {
    let control = Control::new();
    for code in (0..600).map(random_code) {
        let (words, size) = (codewords(&code), code.alphabet().size());
        let orders = code.elimination(&control).unwrap().orders().iter();
        assert_eq!(
            orders.map(|&order| usize::from(order)).product::<usize>(),
            words.len()
        );
        let dimension = code
            .alphabet()
            .is_field()
            .then(|| words.len().ilog(size) as usize);
        assert_eq!(code.dimension(&control), Ok(dimension));
        assert_eq!(code.is_trivial(&control), Ok(words.len() == 1));
        let even = size == 2 && words.iter().all(|word| word.iter().sum::<u8>() % 2 == 0);
        assert_eq!(
            code.has_even_weights(&vec![1; code.length()], &control),
            Ok(even)
        );
    }
}

#[test]
fn the_encoder_is_systematic_and_random_codewords_cover_the_code() {
    let control = Control::new();
    for code in (0..300).map(random_code) {
        let words = codewords(&code);
        if let Ok(positions) = code.information_set(&control) {
            let message = |word: &Vec<u8>| Vec::from_iter(positions.iter().map(|&at| word[at]));
            let messages: Vec<_> = words.iter().map(message).collect();
            assert_eq!(code.encode(&messages, &control).unwrap(), words);
        }
        if words.len() <= 64 {
            let drawn = code.random_codewords(1500, 7, &control).unwrap();
            assert_eq!(BTreeSet::from_iter(drawn), BTreeSet::from_iter(words));
        }
    }
}

#[test]
fn exactly_the_syndromes_of_words_are_solved() {
    let (control, mut random) = (Control::new(), Random::seed_from_u64(0));
    for code in (0..300).map(random_code) {
        let possible = BTreeSet::from_iter(code.syndromes(&space(&code)).unwrap());
        let listed = Vec::from_iter(possible.iter().cloned());
        let words = code.solve_syndromes(&listed, &control).unwrap();
        assert_eq!(code.syndromes(&words).unwrap(), listed);
        for _ in 0..10 {
            let symbol = |_| random.random_range(0..code.alphabet().size()) as u8;
            let syndrome = Vec::from_iter((0..code.row_count()).map(symbol));
            let solved = code.solve_syndromes(&[&syndrome], &control);
            assert_eq!(solved.is_ok(), possible.contains(&syndrome));
        }
    }
}

#[test]
fn long_codes_encode_and_have_their_known_dimension() {
    let control = Control::new();
    // Each of the three layers of checks sums to the all-ones word.
    for (length, checks, dimension) in [
        (155, tanner_checks(), 64),
        (9000, gallager_checks(9000, 0), 4502),
    ] {
        let code = Code::from_checks(length, checks).unwrap();
        assert_eq!(code.dimension(&control), Ok(Some(dimension)));
        let words = code.random_codewords(70, 0, &control).unwrap();
        assert!(
            words
                .iter()
                .all(|word| code.contains(word) && word.contains(&1))
        );
    }
}

#[test]
fn a_local_code_from_codewords_has_exactly_those_codewords() {
    for code in (0..240).map(random_code) {
        let (mut words, alphabet, length) = (codewords(&code), code.alphabet(), code.length());
        let local = LocalCode::from_codewords(alphabet, &words).unwrap();
        let node = (0, Vec::from_iter(0..length));
        let rebuilt = Code::new(length, alphabet.clone(), vec![local], [node]).unwrap();
        assert_eq!(codewords(&rebuilt), words);
        if words.len() > 2 {
            words.pop();
            let error = LocalCode::from_codewords(alphabet, &words).unwrap_err();
            assert!(error.to_string().contains("not a linear code"));
        }
    }
}

/// Each cycle's length and set of nodes, by following every path.
fn cycles(code: &Code) -> BTreeSet<(usize, Vec<usize>)> {
    let symbols = code.node_symbols();
    let mut paths: Vec<(Vec<usize>, Vec<u32>)> = (0..symbols.len())
        .map(|node| (vec![node], vec![]))
        .collect();
    let mut cycles = BTreeSet::new();
    while let Some((nodes, used)) = paths.pop() {
        for symbol in symbols[nodes[nodes.len() - 1]]
            .iter()
            .filter(|at| !used.contains(at))
        {
            for next in (nodes[0]..symbols.len()).filter(|&node| symbols[node].contains(symbol)) {
                if !nodes.contains(&next) {
                    paths.push((
                        [&nodes[..], &[next]].concat(),
                        [&used[..], &[*symbol]].concat(),
                    ));
                } else if next == nodes[0] && nodes.len() > 1 {
                    let set = BTreeSet::from_iter(nodes.iter().copied());
                    cycles.insert((2 * nodes.len(), Vec::from_iter(set)));
                }
            }
        }
    }
    cycles
}

#[test]
fn girth_and_merged_cycles_agree_with_following_every_path() {
    let mut random = Random::seed_from_u64(0);
    for trial in 0..400 {
        let length = 4 + trial % 12;
        let mut check = |_| {
            let bits = (0..2 + trial % 2).map(|_| random.random_range(0..length));
            Vec::from_iter(BTreeSet::from_iter(bits))
        };
        let code = Code::from_checks(length, (0..trial % 11).map(&mut check)).unwrap();
        let cycles = cycles(&code);
        assert_eq!(
            code.girth(&Control::new()),
            Ok(cycles.first().map(|cycle| cycle.0))
        );
        for limit in 4..=MAX_CYCLE_LENGTH {
            let short = cycles.iter().filter(|cycle| cycle.0 <= limit);
            let groups = BTreeSet::from_iter(short.map(|cycle| cycle.1.clone()));
            assert_eq!(
                code.merge_cycles(limit).unwrap().merged(),
                Vec::from_iter(groups)
            );
        }
    }
}

#[test]
fn the_tanner_code_has_girth_8_and_465_shortest_cycles() {
    let code = Code::from_checks(155, tanner_checks()).unwrap();
    assert_eq!(code.girth(&Control::new()), Ok(Some(8)));
    assert_eq!(code.merge_cycles(8).unwrap().merged().len(), 465);
}

#[test]
fn too_many_cycles_and_bad_groups_are_refused() {
    let dense = Code::from_checks(60, vec![Vec::from_iter(0..60); 40]).unwrap();
    assert!(matches!(dense.merge_cycles(4), Err(Error::Limit(_))));
    assert!(matches!(dense.merge_cycles(14), Err(Error::Limit(_))));
    assert!(matches!(dense.merge_cycles(2), Err(Error::Invalid(_))));
    for group in [&[0][..], &[0, 0], &[0, 40]] {
        assert!(matches!(dense.merge([group]), Err(Error::Invalid(_))));
    }
}

#[test]
fn a_stopped_elimination_can_be_run_again() {
    let (code, stopped) = (
        Code::from_checks(155, tanner_checks()).unwrap(),
        Control::new(),
    );
    stopped.stop();
    assert_eq!(code.dimension(&stopped), Err(Error::Stopped));
    assert_eq!(code.dimension(&Control::new()), Ok(Some(64)));
}
