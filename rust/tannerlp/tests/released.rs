//! A program written against release 0.1.0. It names every public item with its type, and must
//! go on compiling and passing as it stands.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use num_bigint::BigInt;
use tannerlp::bounds::{self, Bound, Report, Which};
use tannerlp::code::{self, Alphabet, LocalCode};
use tannerlp::decode::{bp, lp};
use tannerlp::distance::{self, Method, Observer, State};
use tannerlp::polytope::{Polyhedron, Representation};
use tannerlp::{Code, Control, Engine, Error, Recorder, Result, Schedule, Simd, codewords};

fn hamming() -> Code {
    Code::from_checks(7, [[0, 2, 4, 6], [1, 2, 5, 6], [3, 4, 5, 6]]).unwrap()
}

#[test]
fn codes_keep_their_methods() -> Result<()> {
    let (code, control) = (hamming(), &Control::default());
    let sizes: [usize; 3] = [code.length(), code.node_count(), code.row_count()];
    assert_eq!((sizes, code.circulant_size()), ([7, 3, 3], 1));
    assert_eq!(code.dimension(control)?, Some(4));
    assert_eq!(code.girth(control)?, Some(4));
    assert_eq!(code.information_set(control)?.len(), 4);
    let words: Vec<Vec<u8>> = code.encode(&[[1, 0, 1, 1]], control)?;
    assert_eq!(code.syndromes(&words)?, [[0, 0, 0]]);
    assert!(code.contains(&code.solve_syndromes(&[[0, 0, 0]], control)?[0]));
    assert_eq!(code.random_codewords(2, 0_u64, control)?.len(), 2);
    assert_eq!(code.merge([[0, 1]])?.merged(), [vec![0_usize, 1]]);
    assert!(!code.merge_cycles(4)?.merged().is_empty());
    assert!(code.with_symmetries([[1, 0, 2, 3, 5, 4, 6]]).is_ok());

    let field = Alphabet::field(4, None)?;
    assert_eq!((field.size(), field.polynomial()), (4, Some(7)));
    assert_eq!((field.sums().len(), field.products().len()), (16, 16));
    assert!(code.alphabet().is_field() && !Alphabet::ring(4)?.is_field());
    let pair = LocalCode::from_codewords(&Alphabet::binary(), &[vec![0, 0], vec![1, 1]])?;
    assert_eq!(
        (pair.length(), pair.rows()),
        (2, LocalCode::parity(2).rows())
    );
    let local = LocalCode::new(2, vec![vec![1, 2]])?;
    let wrong = Code::new(1, field, vec![local], [(0, [0, 1])]);
    assert!(matches!(wrong, Err(Error::Invalid(_))));
    let long = Code::from_checks(code::MAX_LENGTH + 1, [[0]]);
    assert!(matches!(long, Err(Error::Limit(_))));
    let _: [usize; 2] = [code::MAX_EDGES, code::MAX_DEGREE];
    let _: [usize; 2] = [code::MAX_CYCLES, code::MAX_CYCLE_LENGTH];
    Ok(())
}

#[test]
fn a_control_keeps_its_settings() -> Result<()> {
    let _: [Simd; 4] = [Simd::Avx512, Simd::Avx2, Simd::Portable, Simd::Scalar];
    let control = Control::new()
        .with_threads(1)?
        .with_seed(1_u64)
        .with_simd(Simd::available()[0].to_string().parse()?)?
        .with_time_limit(Duration::from_secs(60));
    let _: String = control.progress();
    control.stop();
    assert!(control.stopped());
    assert_eq!(hamming().girth(&control), Err(Error::Stopped));
    Ok(())
}

#[test]
fn bounds_keep_their_options_and_results() -> Result<()> {
    type One = fn(&Code, &bounds::Options, &Control) -> Result<Bound>;
    let (code, control) = (Arc::new(hamming()), &Control::new());
    let mut options = bounds::Options::default();
    (options.gap, options.facets) = (1e-2_f64, Vec::<Vec<Vec<i64>>>::new());
    options.recorder = Some(Recorder::new(|_: usize, _: &[u8]| ()));
    let _ = [Schedule::Paper, Schedule::Annealed].map(Engine::DualAscent);
    options.engine = Engine::Splitting;
    for job in [bounds::fractional_distance as One, bounds::check_bound] {
        let bound = job(&code, &options, control)?;
        let (lower, upper): (f64, f64) = (bound.lower, bound.upper);
        let lists: [Vec<f64>; 2] = [bound.bit_bounds, bound.check_bounds];
        let point: Option<Vec<f64>> = bound.pseudocodeword;
        assert!(bound.complete && lower <= upper && point.is_some());
        assert_eq!(lists.map(|list| list.len()), [7, 3]);
    }
    for which in [Which::Both, Which::Fractional, Which::Check] {
        let report: Report = bounds::bounds(&code, which, &options, control)?;
        assert_eq!(report.check_bound.is_none(), which == Which::Fractional);
        assert_eq!(report.fractional_distance.is_none(), which == Which::Check);
        assert_eq!(report.obstacle, None::<String>);
        assert!(report.minimum_distance <= Some(3_usize));
        assert!(code.contains(&report.codeword.unwrap()));
    }
    Ok(())
}

#[test]
fn the_distance_keeps_its_options_and_state() -> Result<()> {
    let job: fn(&Code, &distance::Options, &Control) -> Result<State> = distance::minimum_distance;
    let (code, control) = (hamming(), &Control::new());
    let bytes = Arc::new(AtomicUsize::new(0));
    let (mut options, seen) = (distance::Options::default(), bytes.clone());
    options.recorder = Some(Recorder::new(move |_, records| {
        seen.fetch_add(records.len(), Ordering::Relaxed);
    }));
    options.observer = Some(Observer::new(|_: &State| ()));
    options.at_least = Some(2_usize);
    for method in [Method::Bar, Method::Pairs, Method::Search] {
        options.method = method;
        assert!(job(&code, &options, control)?.lower >= 2);
    }
    assert!(bytes.load(Ordering::Relaxed) > 0);
    options.resume = Some(job(&code, &options, control)?);
    (options.at_least, options.all_words, options.subtrees_only) = (None, true, false);
    let state = job(&code, &options, control)?;
    assert_eq!((state.lower, state.upper()), (3, Some(3)));
    assert!(state.complete && state.collects && state.words.len() == 7);
    let _: (Option<Vec<u8>>, u64) = (state.codeword, state.nodes);
    let _: (usize, usize, Vec<usize>) = (state.searched, state.level, state.root_bounds);
    let _: [Vec<Vec<u32>>; 4] = [state.words, state.symmetries, state.open, vec![state.roots]];

    let mut search = codewords::Search::new(&code, 0);
    search.run(control, 10, 3)?;
    assert!(search.weight() == Some(3) && code.contains(search.best().unwrap()));
    Ok(())
}

#[test]
fn decoders_keep_their_results() -> Result<()> {
    let (code, control) = (hamming(), &Control::new());
    let (llr, word) = (
        [-1.0, -2.0, -3.0, 4.0, 5.0, 6.0, 7.0],
        [1, 1, 1, 0, 0, 0, 0],
    );
    let mut options = lp::Options::default();
    (options.engine, options.gap) = (Engine::default(), Some(lp::TOLERANCE));
    options.max_iterations = Some(1000_u32);
    let decoded: lp::Decoded = lp::Decoder::new(&code, &options)?.decode(&llr, control)?;
    let frame: &lp::Outcome = &decoded.frames[0];
    assert!(decoded.words == word && decoded.pseudocodewords.len() == 7);
    assert!(frame.is_codeword && frame.ml_certified && frame.unique);
    assert!(frame.cost_lower <= frame.cost_upper && frame.iterations <= 1000_u32);

    let decoded: bp::Decoded = bp::Decoder::new(&code, 10_u32)?.decode(&llr, control)?;
    let frame: &bp::Outcome = &decoded.frames[0];
    assert!(decoded.words == word && decoded.posteriors.len() == 7);
    assert!(frame.is_codeword && !frame.tied && frame.cost == -6.0 && frame.iterations <= 10_u32);
    let _: [usize; 2] = [bp::MAX_STATES, bp::MAX_BRANCHES];
    Ok(())
}

#[test]
fn polyhedra_keep_their_methods() -> Result<()> {
    let (field, local, control) = (Alphabet::binary(), LocalCode::parity(3), &Control::new());
    let vertices = Polyhedron::of_local_code(&field, &local, control)?;
    assert_eq!(vertices.representation(), Representation::Generators);
    let facets = vertices.convert(100, control)?;
    let (rows, linear): (&[Vec<BigInt>], &[Vec<BigInt>]) = (facets.rows(), facets.linear_rows());
    assert_eq!((rows.len(), facets.columns()), (4, 4));
    Polyhedron::new(Representation::Inequalities, 4, rows.into(), linear.into())?
        .check_local_code(&field, &local, control)
}
