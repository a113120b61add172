//! Parsing, splitting and inference alone, on each shape at two sizes: `cargo bench --bench passes`.

mod shapes;

use criterion::{BenchmarkId, Criterion};
use jvmc::bench::Sample;

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    passes(
        &mut criterion,
        "figure 13",
        [(1, include_str!("../examples/figure13.jvmc").to_owned())],
    );
    for (name, program, size) in shapes::LINEAR.into_iter().chain([shapes::NESTED]) {
        passes(&mut criterion, name, [size, 10 * size].map(|size| (size, program(size))));
    }
    criterion.final_summary();
}

fn passes<const N: usize>(criterion: &mut Criterion, name: &str, programs: [(usize, String); N]) {
    let mut group = criterion.benchmark_group(name);
    for (size, text) in programs {
        let sample = Sample::parse(&text);
        group.bench_function(BenchmarkId::new("parse", size), |b| b.iter(|| Sample::parse(&text)));
        group.bench_function(BenchmarkId::new("split", size), |b| b.iter(|| sample.split()));
        group.bench_function(BenchmarkId::new("infer", size), |b| b.iter(|| sample.infer()));
    }
    group.finish();
}
