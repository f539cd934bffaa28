//! Runs the small networks that `tools/fit/` fits. Sums have a fixed order, so every processor gives the same bits.

#[cfg(target_arch = "x86_64")]
mod wide;

use std::collections::VecDeque;

/// Outputs that are summed side by side in one vector register.
const LANES: usize = 8;
/// Registers of sums that are filled at once; the processor needs the others for weights and inputs.
const REGISTERS: usize = 10;
/// Frames that a network along time takes at once, so that its values stay in the cache.
const PIECE: usize = 1500;

/// The channels of one moment, bin by bin.
pub type Frame = Vec<f32>;

/// Where a layer looks, from the place that it computes.
#[derive(Clone, Copy)]
struct Tap {
    frames: isize,
    bins: isize,
}

/// A weighted sum of the channels at some offsets in time and frequency. Beyond the values all is zero.
pub struct Layer {
    taps: Vec<Tap>,
    inputs: usize,
    pub outputs: usize,
    /// For each group of outputs: the biases, then the weights by tap and input.
    groups: Vec<Vec<f32>>,
}

/// The layers in one of our own files, which `tools/fit/network.py` describes.
pub fn layers(mut bytes: &[u8]) -> Vec<Layer> {
    let mut layers = Vec::new();
    while !bytes.is_empty() {
        let tap_count = short(&mut bytes) as usize;
        let inputs = short(&mut bytes) as usize;
        let outputs = short(&mut bytes) as usize;
        let taps = (0..tap_count).map(|_| Tap { frames: short(&mut bytes), bins: short(&mut bytes) }).collect();
        let numbers = bytes.split_off(..4 * (1 + tap_count * inputs) * outputs).expect("the file is ours");
        let mut layer = Layer { taps, inputs, outputs, groups: Vec::new() };
        let size = layer.group_size();
        for first in (0..outputs).step_by(size) {
            let mut group = Vec::new();
            for row in numbers.as_chunks().0.chunks(outputs) {
                let weight = |output: usize| row.get(output).map_or(0.0, |&weight| f32::from_le_bytes(weight));
                group.extend((first..first + size).map(weight));
            }
            layer.groups.push(group);
        }
        layers.push(layer);
    }
    layers
}

/// With the `lab` feature, a fit that left some recordings out can be named in the environment and tested on them.
pub fn load(name: &str, shipped: &[u8]) -> Vec<Layer> {
    let other = std::env::var_os(format!("FINALIS_{name}_WEIGHTS")).filter(|_| cfg!(feature = "lab"));
    let other = other.map(|path| std::fs::read(path).expect("the weights that the environment names can be read"));
    layers(other.as_deref().unwrap_or(shipped))
}

fn short(bytes: &mut &[u8]) -> isize {
    let pair = bytes.split_off(..2).expect("the file is ours");
    i16::from_le_bytes([pair[0], pair[1]]).into()
}

impl Layer {
    fn group_size(&self) -> usize {
        if self.outputs <= LANES { LANES } else { 2 * LANES }
    }

    fn reach(&self, of: fn(&Tap) -> isize) -> usize {
        self.taps.iter().map(of).fold(0, isize::max) as usize
    }

    /// The lowest `bins` of each frame, which `finish` is given with the frame that it was made from. Frames pass
    /// through a chain of layers one by one, and so never leave the cache.
    pub fn over(
        &self,
        mut frames: impl Iterator<Item = Frame>,
        bins: usize,
        mut finish: impl FnMut(&mut [f32], &[f32]),
    ) -> impl Iterator<Item = Frame> {
        let reach = self.reach(|tap| tap.frames.abs());
        let below = self.reach(|tap| -tap.bins) * self.inputs;
        let width = below + (bins + self.reach(|tap| tap.bins) + REGISTERS) * self.inputs;
        // The padded frames within reach, each with its own length; 0 before the first frame and after the last.
        let mut window: VecDeque<(Frame, usize)> = vec![(vec![0.0; width], 0); 2 * reach + 1].into();
        let mut due = reach + 1;
        std::iter::from_fn(move || {
            for _ in 0..std::mem::replace(&mut due, 1) {
                let (mut padded, _) = window.pop_front()?;
                let frame = frames.next().unwrap_or_default();
                padded.truncate(below);
                padded.extend_from_slice(&frame);
                padded.resize(width.max(padded.len()), 0.0);
                window.push_back((padded, frame.len()));
            }
            let (own, length) = window.get(reach).filter(|(_, length)| *length > 0)?;
            let source = |tap: &Tap| {
                let (padded, _) = &window[reach.wrapping_add_signed(tap.frames)];
                &padded[below.wrapping_add_signed(tap.bins * self.inputs as isize)..]
            };
            let sources: Vec<&[f32]> = self.taps.iter().map(source).collect();
            let mut sums = vec![0.0; bins * self.outputs];
            sum(self, &sources, &mut sums);
            finish(&mut sums, &own[below..][..*length]);
            Some(sums)
        })
    }

    /// The outputs of each frame, where a frame has one bin.
    fn along_time(&self, values: &[f32]) -> Vec<f32> {
        let reach = self.reach(|tap| tap.frames.abs());
        let margin = vec![0.0; (reach + REGISTERS) * self.inputs];
        let padded = [&margin[..reach * self.inputs], values, &margin].concat();
        let source = |tap: &Tap| &padded[reach.wrapping_add_signed(tap.frames) * self.inputs..];
        let sources: Vec<&[f32]> = self.taps.iter().map(source).collect();
        let mut sums = vec![0.0; values.len() / self.inputs * self.outputs];
        sum(self, &sources, &mut sums);
        sums
    }
}

/// `sources` hold each tap's inputs from the first place on, and some places beyond the last.
#[multiversion::multiversion(targets("x86_64+avx512f"))]
fn sum(layer: &Layer, sources: &[&[f32]], out: &mut [f32]) {
    multiversion::target::match_target! {
        "x86_64+avx512f" => match layer.group_size() {
            LANES => sum_in_lanes(layer, sources, out),
            _ => in_tiles(layer, out, |rows, first| wide::sum_tile::<REGISTERS>(layer.inputs, rows, sources, first)),
        },
        _ => sum_in_lanes(layer, sources, out),
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn sum_in_lanes(layer: &Layer, sources: &[&[f32]], out: &mut [f32]) {
    if layer.group_size() == LANES {
        sum_in_tiles::<LANES, REGISTERS>(layer, sources, out);
    } else {
        sum_in_tiles::<{ 2 * LANES }, { REGISTERS / 2 }>(layer, sources, out);
    }
}

#[inline(always)]
fn sum_in_tiles<const GROUP: usize, const PLACES: usize>(layer: &Layer, sources: &[&[f32]], out: &mut [f32]) {
    in_tiles::<GROUP, PLACES>(
        layer,
        out,
        // The compiler unrolls a count that it knows, and then needs no register for each place's address.
        #[inline(always)]
        |rows, first| match layer.inputs {
            3 => sum_tile(3, rows, sources, first),
            8 => sum_tile(8, rows, sources, first),
            16 => sum_tile(16, rows, sources, first),
            32 => sum_tile(32, rows, sources, first),
            inputs => sum_tile(inputs, rows, sources, first),
        },
    );
}

/// `sum` is given a group's biases and weights, and the first input of a tile of places.
#[inline(always)]
fn in_tiles<const GROUP: usize, const PLACES: usize>(
    layer: &Layer,
    out: &mut [f32],
    sum: impl Fn(&[[f32; GROUP]], usize) -> [[f32; GROUP]; PLACES],
) {
    for (tile, out) in out.chunks_mut(PLACES * layer.outputs).enumerate() {
        let first = tile * PLACES * layer.inputs;
        for (number, group) in layer.groups.iter().enumerate() {
            let sums = sum(group.as_chunks().0, first);
            for (out, sums) in out.chunks_exact_mut(layer.outputs).zip(&sums) {
                let out = &mut out[number * GROUP..];
                match out.first_chunk_mut() {
                    Some(whole) => *whole = *sums,
                    None => out.iter_mut().zip(sums).for_each(|(out, sum)| *out = *sum),
                }
            }
        }
    }
}

#[inline(always)]
fn sum_tile<const GROUP: usize, const PLACES: usize>(
    inputs: usize,
    rows: &[[f32; GROUP]],
    sources: &[&[f32]],
    first: usize,
) -> [[f32; GROUP]; PLACES] {
    let mut sums = [rows[0]; PLACES];
    for (source, weights) in sources.iter().zip(rows[1..].chunks_exact(inputs)) {
        let window = &source[first..][..PLACES * inputs];
        for (input, weights) in weights.iter().enumerate() {
            for (place, sums) in sums.iter_mut().enumerate() {
                let value = window[place * inputs + input];
                for lane in 0..GROUP {
                    sums[lane] += value * weights[lane];
                }
            }
        }
    }
    sums
}

/// Keeps the positive sums.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub fn rectify(sums: &mut [f32], _source: &[f32]) {
    for sum in sums {
        // A comparison would become a masked store, which is slow on some processors.
        *sum = sum.max(0.0);
    }
}

/// Adds the positive sums to what they were made from.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub fn add_rectified(sums: &mut [f32], source: &[f32]) {
    for (sum, source) in sums.iter_mut().zip(source) {
        *sum = source + if *sum > 0.0 { *sum } else { 0.0 };
    }
}

/// A first layer, layers that each add to what came before, and a last layer, over frames of one bin.
pub fn through(layers: &[Layer], values: &[f32]) -> Vec<f32> {
    let [first, middle @ .., last] = layers else { unreachable!("the file is ours") };
    let frames = values.len() / first.inputs;
    let reach: usize = layers.iter().map(|layer| layer.reach(|tap| tap.frames.abs())).sum();
    let piece = PIECE.max(20 * reach);
    let mut outputs = Vec::with_capacity(frames * last.outputs);
    for start in (0..frames).step_by(piece) {
        let end = frames.min(start + piece);
        let seen = start.saturating_sub(reach)..frames.min(end + reach);
        let mut hidden = first.along_time(&values[seen.start * first.inputs..seen.end * first.inputs]);
        rectify(&mut hidden, &[]);
        for layer in middle {
            let mut sums = layer.along_time(&hidden);
            add_rectified(&mut sums, &hidden);
            hidden = sums;
        }
        let own = (start - seen.start) * last.outputs..(end - seen.start) * last.outputs;
        outputs.extend_from_slice(&last.along_time(&hidden)[own]);
    }
    outputs
}

/// From log odds to a chance.
pub fn chance(odds: f32) -> f32 {
    1.0 / (1.0 + (-odds).exp())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_layer_gives_the_sum_that_defines_it() {
        let mut random = crate::numeric::Random(1);
        let mut numbers = |count: usize| (0..count).map(|_| random.uniform() as f32 - 0.5).collect::<Vec<f32>>();
        let inputs = 3;
        let frames = 11;
        for (bins, outputs, taps) in [(1, 19, [(-3, 0), (0, 0), (2, 0)]), (7, 5, [(-1, 2), (0, -4), (1, 9)])] {
            let biases = numbers(outputs);
            let weights = numbers(3 * inputs * outputs);
            let head = [3, inputs as i16, outputs as i16].into_iter().chain(taps.iter().flat_map(|tap| [tap.0, tap.1]));
            let floats = biases.iter().chain(&weights).flat_map(|weight| weight.to_le_bytes());
            let layer = &layers(&head.flat_map(i16::to_le_bytes).chain(floats).collect::<Vec<u8>>())[0];
            let source: Vec<Frame> = (0..frames).map(|_| numbers(bins * inputs)).collect();
            let sums: Vec<f32> = layer.over(source.iter().cloned(), bins, |_, _| {}).flatten().collect();
            assert_eq!(sums.len(), frames * bins * outputs);
            let padded = vec![numbers((bins + REGISTERS) * inputs); taps.len()];
            let sources: Vec<&[f32]> = padded.iter().map(Vec::as_slice).collect();
            let mut widest = vec![0.0; bins * outputs];
            let mut narrow = widest.clone();
            sum(layer, &sources, &mut widest);
            sum_in_lanes(layer, &sources, &mut narrow);
            assert_eq!(widest, narrow);
            assert!(bins > 1 || sums == layer.along_time(&source.concat()));
            for (index, found) in sums.into_iter().enumerate() {
                let output = index % outputs;
                let term = |term: usize| {
                    let (time, step) = taps[term / inputs];
                    let frame = source.get((index / outputs / bins).checked_add_signed(time.into())?)?;
                    let bin = (index / outputs % bins).checked_add_signed(step.into())?;
                    Some(frame.get(bin * inputs + term % inputs)? * weights[term * outputs + output])
                };
                assert!((found - biases[output] - (0..3 * inputs).filter_map(term).sum::<f32>()).abs() < 1e-5);
            }
        }
    }
}
