//! Every primitive, held against its plain definition on seeded inputs.

mod cuda;
mod definitions;

use outrigger_kernels::cpu::{Cpu, Workers};
use outrigger_kernels::verify::{Case, Outcome};
use outrigger_kernels::{Backend, Budget, Cancel, Error, Ids};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

fn for_each_case(cases: u32, sizes: &'static [u32], test: impl Fn(&Case)) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 20,
        ..Config::default()
    };
    let checked = TestRunner::new(config).run(
        &(any::<u64>(), prop::sample::select(sizes)),
        |(seed, size)| {
            test(&Case::new(seed, size));
            Ok(())
        },
    );
    checked.unwrap();
}

fn assert_same(actual: &Outcome, expected: &Outcome) {
    assert_eq!(actual.differences(expected), [""; 0]);
}

fn cpu(threads: usize, budget: &Budget, cancel: &Cancel) -> Cpu {
    Cpu::new(Workers::new(threads).unwrap(), budget.clone(), cancel.clone())
}

fn unlimited() -> Budget {
    Budget::new("test", usize::MAX)
}

#[test]
fn the_cpu_follows_the_definitions_and_frees_all_it_takes() {
    let budget = unlimited();
    let backend = cpu(3, &budget, &Cancel::default());
    for_each_case(150, &[0, 1, 2, 63, 65, 1023, 1024, 1025, 5000], |case| {
        assert_same(&Outcome::of(&backend, case).unwrap(), &definitions::of(case));
    });
    assert_eq!(budget.used(), 0);
}

#[test]
fn inputs_of_many_tasks_give_the_same_on_any_number_of_threads() {
    let [one, three] = [1, 3].map(|threads| cpu(threads, &unlimited(), &Cancel::default()));
    for_each_case(4, &[32 * 1024 + 1, 140_000], |case| {
        let parallel = Outcome::of(&three, case).unwrap();
        assert_same(&parallel, &definitions::of(case));
        assert_eq!(
            Outcome::of(&one, case).unwrap().float_sum.to_bits(),
            parallel.float_sum.to_bits()
        );
    });
}

/// Large enough that grouping, pushes and the candidates of a top-k are divided too.
#[test]
fn what_each_thread_builds_alone_merges_into_what_one_would_build() {
    let [one, three] = [1, 3].map(|threads| cpu(threads, &unlimited(), &Cancel::default()));
    for (seed, limit, max_key) in [(1, 1, 7), (2, 9, 3000), (3, 2000, 1), (4, 9, 50_000)] {
        let mut case = Case::new(seed, 600_000);
        case.limit = limit;
        case.narrow
            .iter_mut()
            .zip(&case.wide)
            .for_each(|(key, wide)| *key = (*key ^ *wide as u32) % max_key);
        assert_same(&Outcome::of(&three, &case).unwrap(), &Outcome::of(&one, &case).unwrap());
    }
}

#[test]
fn a_small_budget_is_an_error_wherever_it_runs_out() {
    let case = Case::new(7, 1025);
    let refusals = (0..60).map(|step| Budget::new("test", step * 1000)).filter(|budget| {
        let outcome = Outcome::of(&cpu(1, budget, &Cancel::default()), &case);
        assert_eq!(budget.used(), 0);
        matches!(outcome, Err(Error::OutOfMemory(_)))
    });
    assert!(refusals.count() > 10);
}

#[test]
fn cancelled_work_fails() {
    let cancel = Cancel::default();
    cancel.cancel();
    let selected = cpu(2, &unlimited(), &cancel).select(&Ids::Range(0..10).into());
    assert_eq!(selected.unwrap_err(), Error::Cancelled);
}
