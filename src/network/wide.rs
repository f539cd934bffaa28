//! A tile of sums in the registers of AVX-512, to the same bits. Left to itself, the compiler fills them with gathers,
//! which is many times slower than not using them.

use bytemuck::cast;
use std::arch::x86_64::{__m512, _mm512_add_ps, _mm512_mul_ps, _mm512_set1_ps};

type Row = [f32; 16];

#[target_feature(enable = "avx512f")]
pub fn sum_tile<const PLACES: usize>(inputs: usize, rows: &[Row], sources: &[&[f32]], first: usize) -> [Row; PLACES] {
    match inputs {
        8 => unrolled::<8, PLACES>(inputs, rows, sources, first),
        16 => unrolled::<16, PLACES>(inputs, rows, sources, first),
        32 => unrolled::<32, PLACES>(inputs, rows, sources, first),
        _ => unrolled::<0, PLACES>(inputs, rows, sources, first),
    }
}

/// `KNOWN` is the number of inputs again, or 0.
#[target_feature(enable = "avx512f")]
fn unrolled<const KNOWN: usize, const PLACES: usize>(
    inputs: usize,
    rows: &[Row],
    sources: &[&[f32]],
    first: usize,
) -> [Row; PLACES] {
    let inputs = if KNOWN > 0 { KNOWN } else { inputs };
    let mut sums: [__m512; PLACES] = [cast(rows[0]); PLACES];
    for (source, weights) in sources.iter().zip(rows[1..].chunks_exact(inputs)) {
        let window = &source[first..][..PLACES * inputs];
        for (input, &weights) in weights.iter().enumerate() {
            for (place, sum) in sums.iter_mut().enumerate() {
                let value = _mm512_set1_ps(window[place * inputs + input]);
                *sum = _mm512_add_ps(*sum, _mm512_mul_ps(value, cast(weights)));
            }
        }
    }
    sums.map(cast)
}
