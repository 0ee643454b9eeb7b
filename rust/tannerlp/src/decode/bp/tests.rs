use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::Error;
use crate::code::{Alphabet, LocalCode};

/// An irregular code, with checks of degree 0 to 7, and frames with known and erased bits.
fn sample_batch(seed: u64) -> (Code, Vec<f64>) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let checks = (0..32).map(|check| sample(&mut random, 48, check % 8).into_vec());
    let code = Code::from_checks(48, checks).unwrap();
    let llr = (0..37 * 48).map(|_| match random.random_range(0..20) {
        0 => 0.0,
        1 => f64::INFINITY,
        _ => random.random_range(-1.0..5.0),
    });
    (code, llr.collect())
}

#[test]
fn a_frame_decodes_alike_alone_and_on_any_path_and_threads() {
    let (scale, offset) = (0.8, 0.1);
    for rule in [Rule::SumProduct, Rule::MinSum { scale, offset }] {
        for schedule in [Schedule::Flooding, Schedule::Layered] {
            assert_alike(&Options {
                rule,
                schedule,
                max_iterations: 20,
            });
        }
    }
}

fn assert_alike(options: &Options) {
    let (code, llr) = sample_batch(1);
    let decoder = Decoder::with_options(&code, options).unwrap();
    let alone: Vec<_> = llr
        .chunks(48)
        .map(|frame| decoder.decode(frame, &Control::new()).unwrap())
        .collect();
    let iterations = || alone.iter().map(|one| one.frames[0].iterations);
    assert!(iterations().min() < iterations().max());
    for (index, simd) in Simd::available().into_iter().enumerate() {
        let control = Control::new().with_simd(simd).unwrap();
        let batch = decoder
            .decode(&llr, &control.with_threads(index + 1).unwrap())
            .unwrap();
        for (frame, one) in alone.iter().enumerate() {
            assert_eq!(batch.frames[frame], one.frames[0]);
            assert_eq!(batch.posteriors[frame * 48..][..48], one.posteriors);
        }
    }
}

#[test]
fn the_lanes_agree_with_the_trellis() {
    for seed in 0..10 {
        let (code, llr) = sample_batch(seed);
        let lanes = Decoder::new(&code, 6).unwrap();
        let trellis = Decoder {
            is_plain: false,
            ..lanes.clone()
        };
        let [a, b] = [lanes, trellis].map(|decoder| decoder.decode(&llr, &Control::new()).unwrap());
        assert_eq!(a.frames, b.frames);
        let mut pairs = a.posteriors.iter().zip(&b.posteriors);
        assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-9));
    }
}

#[test]
fn certainty_does_not_fade_along_a_chain_of_erasures() {
    // Each check adds four known bits to the erased one that it shares with the last.
    let checks = (0..200).map(|link| (0..6).map(|k| 5 * link + k).collect::<Vec<_>>());
    let code = Code::from_checks(1001, checks).unwrap();
    let llr: Vec<_> = (0..1001)
        .map(|bit| {
            if bit > 0 && bit % 5 == 0 {
                0.0
            } else {
                f64::INFINITY
            }
        })
        .collect();
    let decoded = Decoder::new(&code, 500)
        .unwrap()
        .decode(&llr, &Control::new())
        .unwrap();
    assert_eq!(
        (decoded.frames[0].iterations, decoded.frames[0].tied),
        (200, false)
    );
    assert!(decoded.posteriors[1000] < CERTAIN);
}

#[test]
fn a_stopped_run_gives_the_channels_decisions() {
    let (code, llr) = sample_batch(2);
    let control = Control::new();
    control.stop();
    for is_plain in [true, false] {
        let decoder = Decoder {
            is_plain,
            ..Decoder::new(&code, 20).unwrap()
        };
        let decoded = decoder.decode(&llr, &control).unwrap();
        assert!(decoded.frames.iter().all(|frame| frame.iterations == 0));
        let mut pairs = decoded.words.iter().zip(&llr);
        assert!(pairs.all(|(&bit, &llr)| (bit == 1) == (llr < 0.0)));
    }
}

#[test]
fn bad_frames_and_large_trellises_are_refused() {
    let decoder = Decoder::new(&Code::from_checks(2, [[0, 1]]).unwrap(), 5).unwrap();
    for llr in [&[1.0][..], &[1.0, f64::NAN]] {
        assert!(matches!(
            decoder.decode(llr, &Control::new()),
            Err(Error::Invalid(_))
        ));
    }
    let local = LocalCode::new(2, vec![vec![1, 1]; 17]).unwrap();
    let code = Code::new(2, Alphabet::binary(), vec![local], [(0, [0, 1])]).unwrap();
    assert!(matches!(Decoder::new(&code, 5), Err(Error::Limit(_))));
}
