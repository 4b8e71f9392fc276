//! Runs a property on the same cases every time, unless the environment asks for others.

use std::cell::Cell;

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestRunner};

/// Whether a case got far enough to test the property.
#[derive(PartialEq)]
pub enum Case {
    Telling,
    Idle,
}

/// Fails with the smallest case that breaks `property`. It also fails if less than a quarter of the cases were
/// telling, so that a property cannot pass by testing nothing.
pub fn check<S: Strategy>(cases: u32, inputs: S, property: impl Fn(S::Value) -> Result<Case, TestCaseError>) {
    let mut config = Config { failure_persistence: None, ..Config::default() };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = cases;
    }
    if std::env::var_os("PROPTEST_RNG_SEED").is_none() {
        config.rng_seed = RngSeed::Fixed(1);
    }
    let cases = config.cases;
    let telling = Cell::new(0);
    let outcome = TestRunner::new(config).run(&inputs, |input| {
        let case = property(input)?;
        telling.set(telling.get() + u32::from(case == Case::Telling));
        Ok(())
    });
    if let Err(failure) = outcome {
        panic!("{failure}");
    }
    assert!(telling.get() >= cases / 4, "only {} of {cases} cases tested the property", telling.get());
}
