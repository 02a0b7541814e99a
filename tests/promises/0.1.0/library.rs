//! A program that uses every public item of the library as it was released.

use std::{
    fmt::{Debug, Display},
    hash::Hash,
    panic::{RefUnwindSafe, UnwindSafe},
    path::PathBuf,
    time::Duration,
};

use cheeger::{
    Backend, Error, Graph, Method, Objective, Options, Outcome, Ratio, Relaxation, Status, Verdict,
};
use serde::{Serialize, de::DeserializeOwned};

type Answer = Result<Outcome, Error>;

fn data<T: Clone + Debug + PartialEq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
fn word<T: Copy + Eq>(_: &[T]) {}
fn stored<T: Serialize + DeserializeOwned>() {}
fn number<T: Copy + Ord + Hash + Display>() {}
fn comparable<T: Eq>() {}
fn error<T: std::error::Error + Send + Sync + From<std::io::Error>>() {}

#[test]
fn the_types_keep_their_traits_and_variants() {
    data::<(Graph, Options, Outcome, Ratio)>();
    data::<(Backend, Method, Objective, Relaxation, Status, Verdict)>();
    stored::<(Objective, Ratio, Relaxation)>();
    number::<Ratio>();
    comparable::<Graph>();
    error::<Error>();
    word(&[Backend::Auto, Backend::Cpu, Backend::Gpu]);
    word(&[Method::Auto, Method::Split, Method::Dinkelbach]);
    word(&[Objective::Expansion, Objective::Conductance, Objective::Sparsest]);
    word(&[Relaxation::Lowrank, Relaxation::Bundle, Relaxation::Admm]);
    word(&[Status::Optimal, Status::Limit, Status::Cancelled]);
    // Callers may match a verdict without a wildcard, so it can gain no variant.
    let (Verdict::Holds | Verdict::Fails | Verdict::Unknown) = Verdict::Holds;
    for kind in [Error::Input, Error::TooLarge, Error::Unavailable, Error::Corrupt] {
        assert_eq!(kind(String::from("cause")).to_string(), "cause");
    }
    assert_eq!(Error::Io(std::io::Error::other("cause")).to_string(), "cause");
    let defaults = (Backend::default(), Method::default(), Objective::default());
    assert_eq!(defaults, (Backend::Auto, Method::Auto, Objective::Expansion));
}

#[test]
fn ratios_are_made_and_read() -> Result<(), Error> {
    let ratio = Ratio::new(2i64, 8i64);
    assert_eq!((ratio.numerator(), ratio.denominator(), ratio.to_f64()), (1i64, 4i64, 0.25f64));
    assert_eq!(("0.25".parse::<Ratio>()?, Ratio::try_from((1, 4)).ok()), (ratio, Some(ratio)));
    assert_eq!((ratio.to_string(), Ratio::from(3i64).to_string()), ("1/4".into(), "3".into()));
    assert_eq!(serde_json::to_string(&ratio).unwrap(), "[1,4]");
    Ok(())
}

#[test]
fn each_task_is_solved() -> Result<(), Error> {
    let solve: fn(&Graph, &Options) -> Answer = cheeger::solve;
    let verify: fn(&Graph, Ratio, &Options) -> Answer = cheeger::verify;
    let bisect: fn(&Graph, usize, &Options) -> Answer = cheeger::bisect;
    let maxcut: fn(&Graph, &Options) -> Answer = cheeger::maxcut;

    let cycle = Graph::new(6, (0..6usize).map(|v| (v, (v + 1) % 6)))?;
    let path = Graph::weighted(3, [(0, 1, 5i64), (1, 2, 7)])?;
    assert_eq!((path.vertex_count(), path.edge_count()), (3usize, 2usize));
    assert_eq!(path.edges().collect::<Vec<(usize, usize, i64)>>(), [(0, 1, 5), (1, 2, 7)]);
    assert!(matches!(Graph::new(1, [(0, 1)]), Err(Error::Input(_))));

    let folder = tempfile::tempdir()?;
    let proof: PathBuf = folder.path().join("proof");
    let mut options = Options::default();
    options.objective = Objective::Expansion;
    options.method = Method::Auto;
    options.relaxation = Some(Relaxation::Lowrank);
    options.backend = Backend::Cpu;
    options.threads = 1usize;
    options.time_limit = Some(Duration::from_secs(300));
    options.seed = 1u64;
    options.certificate = Some(proof.clone());

    let Outcome { status, lower, upper, set, verdict, nodes, seconds, .. } =
        solve(&cycle, &options)?;
    let _: (&Vec<usize>, u64, f64) = (&set, nodes, seconds);
    assert_eq!((status, verdict, set.len()), (Status::Optimal, None, 3));
    assert_eq!([lower, upper], [Ratio::new(2, 3); 2]);
    assert!(proof.exists());

    let options = Options::default();
    assert_eq!(verify(&cycle, 1.into(), &options)?.verdict, Some(Verdict::Fails));
    assert_eq!(bisect(&path, 1, &options)?.upper, 5.into());
    assert_eq!(maxcut(&path, &options)?.lower, 12.into());
    Ok(())
}
