//! Runs the small networks that `tools/fit/` fits. Sums have a fixed order, so every processor gives the same bits.

/// Outputs and places that are summed together, which fills the vector registers.
const OUTPUTS: usize = 16;
const PLACES: usize = 5;

/// Values by frame, frequency bin and channel. A network that runs along time alone has one bin.
#[derive(Clone)]
pub struct Grid {
    pub bins: usize,
    pub channels: usize,
    pub values: Vec<f32>,
}

impl Grid {
    pub fn along_time(channels: usize, values: Vec<f32>) -> Self {
        Self { bins: 1, channels, values }
    }

    pub fn frames(&self) -> usize {
        self.values.len() / (self.bins * self.channels)
    }

    pub fn frame(&self, frame: usize) -> &[f32] {
        &self.values[frame * self.bins * self.channels..][..self.bins * self.channels]
    }

    pub fn rectified(mut self) -> Self {
        self.values.iter_mut().for_each(|value| *value = value.max(0.0));
        self
    }

    /// Adds the positive values of `change`.
    pub fn add_rectified(&mut self, change: &Self) {
        self.values.iter_mut().zip(&change.values).for_each(|(value, change)| *value += change.max(0.0));
    }
}

/// A weighted sum of the channels at some offsets in time and frequency. Beyond the grid all is zero.
pub struct Layer {
    /// Frames and bins away.
    taps: Vec<(isize, isize)>,
    outputs: usize,
    /// For each group of outputs: the biases, then the weights by tap and input.
    groups: Vec<Vec<[f32; OUTPUTS]>>,
}

/// The layers in one of our own files, which `tools/fit/network.py` describes.
pub fn layers(mut bytes: &[u8]) -> Vec<Layer> {
    let mut layers = Vec::new();
    while !bytes.is_empty() {
        let mut short = || {
            let pair;
            (pair, bytes) = bytes.split_at(2);
            isize::from(i16::from_le_bytes([pair[0], pair[1]]))
        };
        let [taps, inputs, outputs] = [short(), short(), short()].map(|count| count as usize);
        let taps: Vec<(isize, isize)> = (0..taps).map(|_| (short(), short())).collect();
        let numbers;
        (numbers, bytes) = bytes.split_at(4 * (1 + taps.len() * inputs) * outputs);
        let group = |first: usize| {
            let row =
                |row: &[[u8; 4]]| std::array::from_fn(|at| row.get(first + at).map_or(0.0, |&w| f32::from_le_bytes(w)));
            numbers.as_chunks().0.chunks(outputs).map(row).collect()
        };
        layers.push(Layer { taps, outputs, groups: (0..outputs).step_by(OUTPUTS).map(group).collect() });
    }
    layers
}

impl Layer {
    pub fn apply(&self, source: &Grid) -> Grid {
        self.lowest_bins(source, source.bins)
    }

    /// The same for so many bins, from the lowest.
    pub fn lowest_bins(&self, source: &Grid, bins: usize) -> Grid {
        let reach = |of: fn(&(isize, isize)) -> isize| self.taps.iter().map(of).max().unwrap_or(0).max(0) as usize;
        let (frames, channels, earlier, below) =
            (source.frames(), source.channels, reach(|tap| tap.0.abs()), reach(|tap| -tap.1));
        let width = below + source.bins.max(bins + reach(|tap| tap.1));
        let mut padded = vec![0.0; ((frames + 2 * earlier) * width + PLACES) * channels];
        let place = |frame: usize| (frame + earlier) * width + below;
        // With one bin, all frames lie in one run.
        let (run, source_run) = if width == 1 { (frames.max(1), frames.max(1)) } else { (bins, source.bins) };
        for (frame, values) in source.values.chunks(source_run * channels).enumerate() {
            padded[place(frame) * channels..][..values.len()].copy_from_slice(values);
        }
        let offsets: Vec<isize> = self.taps.iter().map(|(time, bin)| time * width as isize + bin).collect();
        let mut values = vec![0.0; frames * bins * self.outputs];
        for (frame, out) in values.chunks_mut(run * self.outputs).enumerate() {
            sum_run(self, &padded, channels, place(frame), &offsets, out);
        }
        Grid { bins, channels: self.outputs, values }
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn sum_run(layer: &Layer, padded: &[f32], channels: usize, first: usize, offsets: &[isize], out: &mut [f32]) {
    for (tile, out) in out.chunks_mut(PLACES * layer.outputs).enumerate() {
        for (group, rows) in layer.groups.iter().enumerate() {
            let mut sums = [rows[0]; PLACES];
            for (&offset, weights) in offsets.iter().zip(rows[1..].chunks_exact(channels)) {
                let window = &padded[(first + tile * PLACES).wrapping_add_signed(offset) * channels..];
                let inputs: [&[f32]; PLACES] =
                    std::array::from_fn(|place| &window[place * channels..][..weights.len()]);
                for (input, weights) in weights.iter().enumerate() {
                    for (sums, inputs) in sums.iter_mut().zip(inputs) {
                        *sums = std::array::from_fn(|lane| sums[lane] + inputs[input] * weights[lane]);
                    }
                }
            }
            for (out, sums) in out.chunks_exact_mut(layer.outputs).zip(sums) {
                match out[group * OUTPUTS..].first_chunk_mut() {
                    Some(whole) => *whole = sums,
                    None => out[group * OUTPUTS..].iter_mut().zip(sums).for_each(|(out, sum)| *out = sum),
                }
            }
        }
    }
}

/// A first layer, layers that each add to what came before, and a last layer.
pub fn through(layers: &[Layer], source: &Grid) -> Grid {
    let mut values = layers[0].apply(source).rectified();
    for layer in &layers[1..layers.len() - 1] {
        values.add_rectified(&layer.apply(&values));
    }
    layers[layers.len() - 1].apply(&values)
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
        for (bins, taps) in [(1, [(-3, 0), (0, 0), (2, 0)]), (7, [(-1, 2), (0, -4), (1, 9)])] {
            let (inputs, outputs, frames) = (3, 19, 11);
            let (biases, weights) = (numbers(outputs), numbers(3 * inputs * outputs));
            let head = [3, inputs as i16, outputs as i16].into_iter().chain(taps.iter().flat_map(|tap| [tap.0, tap.1]));
            let floats = biases.iter().chain(&weights).flat_map(|weight| weight.to_le_bytes());
            let layer = &layers(&head.flat_map(i16::to_le_bytes).chain(floats).collect::<Vec<u8>>())[0];
            let source = Grid { bins, channels: inputs, values: numbers(frames * bins * inputs) };
            for (index, found) in layer.apply(&source).values.into_iter().enumerate() {
                let (frame, bin, output) = (index / outputs / bins, index / outputs % bins, index % outputs);
                let term = |term: usize| {
                    let (time, step) = taps[term / inputs];
                    let frame = frame.checked_add_signed(time.into()).filter(|&frame| frame < frames)?;
                    let bin = bin.checked_add_signed(step.into()).filter(|&bin| bin < bins)?;
                    Some(source.frame(frame)[bin * inputs + term % inputs] * weights[term * outputs + output])
                };
                assert!((found - biases[output] - (0..3 * inputs).filter_map(term).sum::<f32>()).abs() < 1e-5);
            }
        }
    }
}
