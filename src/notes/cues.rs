//! The signs in one frame that a note begins, goes on or ends. The same types hold what each sign is worth.

macro_rules! cues {
    ($(#[$doc:meta])* $name:ident { $($cue:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default)]
        pub struct $name { $(pub $cue: f32,)* }

        impl $name {
            /// The sum of the cues, each times its weight.
            pub fn weighed(&self, weights: &Self) -> f32 {
                [$(weights.$cue * self.$cue),*].into_iter().sum()
            }

            /// Every cue in order, for the fitting program.
            #[cfg(feature = "lab")]
            pub fn each(&mut self) -> Vec<&mut f32> {
                vec![$(&mut self.$cue),*]
            }
        }
    };
}

cues! {
    /// That a note begins.
    OnsetCues {
        flux,
        vowel_rise,
        loudness_rise,
        spectral_change,
        dip_before,
        stronger_flux_nearby,
        periodicity_rise,
        silence_before,
        pitch_step,
        glide_here,
        glide_after,
    }
}

cues! {
    /// That a frame lies outside any note.
    BodyCues {
        vowel_dip,
        quietness,
        unvoiced,
        aperiodicity,
        glide,
    }
}

cues! {
    /// That a note ends.
    OffsetCues {
        vowel_fall,
        loudness_fall,
        periodicity_fall,
        glide_start,
    }
}
